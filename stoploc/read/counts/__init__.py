"""Rider counts: read from any table, and matched to the service of a feed."""
