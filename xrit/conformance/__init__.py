"""Judging other programs: a strict reader, faults to inject, and a catalogue of cases to run decoders on."""

__all__: list[str] = []
