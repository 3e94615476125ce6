"""KMA's broadcasts: GK-2A, and COMS before it. Their header records are those of JMA's HRIT."""

__all__: list[str] = []
