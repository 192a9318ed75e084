"""What compiled kernels share: how they are compiled, work arrays and sorting."""
