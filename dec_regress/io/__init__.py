"""Reading tables, and saving results."""

__all__: list[str] = []
