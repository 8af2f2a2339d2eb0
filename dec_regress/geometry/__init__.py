"""How large things are."""

__all__: list[str] = []
