"""Optimisation on matrices alone, a folder for each family. Nothing here knows of geometry."""
