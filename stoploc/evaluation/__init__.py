"""Measures any set of stops, whoever chose it, and says what its figures rest on."""
