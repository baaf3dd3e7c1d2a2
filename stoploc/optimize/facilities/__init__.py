"""Facility location: which sites to open when each point takes its best open one."""
