"""Rows and columns from any format: which hold the places, the names and the people."""
