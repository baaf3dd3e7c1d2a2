"""The geometry of lines and points in metres. Nothing in this folder knows of people or plans."""
