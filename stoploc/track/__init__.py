"""A problem laid onto the track: distances, stretches, spacing, candidates and sliding."""
