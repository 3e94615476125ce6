"""Files and pipes: recognising inputs, and writing outputs safely."""

__all__: list[str] = []
