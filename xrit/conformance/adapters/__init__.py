"""Adapters for other decoders, and the programs that drive those that are libraries."""
