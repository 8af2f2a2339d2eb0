"""How geometry and signal adapt to each other."""

__all__: list[str] = []
