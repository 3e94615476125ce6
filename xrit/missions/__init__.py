"""What differs between broadcasts. Each mission is a folder here and a line in `_registry.py`."""

__all__: list[str] = []
