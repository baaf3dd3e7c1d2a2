"""Solving, the plan that comes of it, and its comparisons and tables."""
