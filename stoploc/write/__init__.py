"""Files out, a module for each format. `files.py` picks one by the name's ending."""
