"""Puts layers and drawings together as one problem, in one metric coordinate system."""
