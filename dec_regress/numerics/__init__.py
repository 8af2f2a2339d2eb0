"""Linear algebra that knows no geometry."""

__all__: list[str] = []
