"""Coverage-guided fuzzing of the parsers and decoders. `make fuzz` runs it."""
