"""The global specification with nothing added: a starting point for missions of one's own."""

__all__: list[str] = []
