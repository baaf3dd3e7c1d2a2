"""Covering by one cheapest path along each link, where a stop's cost depends on the last."""
