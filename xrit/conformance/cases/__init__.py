"""The catalogue. A case's name is stable, and the same version of xrit always makes the same bytes for it."""

__all__: list[str] = []
