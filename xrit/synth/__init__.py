"""Synthetic scenes, and whole repeat cycles of them."""

__all__: list[str] = []
