"""Inner loops that start as plain Python, and become machine code once that pays."""
