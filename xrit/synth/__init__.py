"""Synthetic pictures."""

__all__: list[str] = []
