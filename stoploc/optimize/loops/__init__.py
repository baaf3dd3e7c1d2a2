"""Inner loops that start as plain Python, and run as Numba's machine code once that pays."""
