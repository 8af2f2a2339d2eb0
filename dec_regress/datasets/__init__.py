"""Example data."""

__all__: list[str] = []
