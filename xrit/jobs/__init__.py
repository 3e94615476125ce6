"""What each command does, without its printing."""

__all__: list[str] = []
