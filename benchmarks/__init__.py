"""Our kernels beside their peers, on the same data in the same run. `make bench` prints the table."""
