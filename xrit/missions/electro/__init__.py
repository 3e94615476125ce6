"""Electro-L: the records of its prologue and epilogue. Its headers and names are MSG's."""

from xrit.missions.electro._records import read_epilogue, read_prologue

__all__ = ["read_epilogue", "read_prologue"]
