"""The compiled kernels behind xrit. Private: use the `xrit` package."""
