"""What touches what."""

__all__: list[str] = []
