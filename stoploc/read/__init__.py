"""Files in. `files.py` tells a file's format, and `assembly` makes a problem of the layers."""
