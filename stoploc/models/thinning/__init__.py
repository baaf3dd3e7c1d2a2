"""The method of thinning out: one search, and the choice that it gets on track and on routes."""
