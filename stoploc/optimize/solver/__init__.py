"""Integer programs, and the one door to the solvers: `milp.py`."""
