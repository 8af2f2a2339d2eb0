"""From a table to a prediction."""

__all__: list[str] = []
