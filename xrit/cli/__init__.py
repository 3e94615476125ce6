"""The `xrit` command. All printing happens here."""

__all__: list[str] = []
