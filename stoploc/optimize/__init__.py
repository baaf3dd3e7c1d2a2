"""Optimisation on matrices alone: nothing here knows of geometry."""
