"""A file or folder for each format that data comes in. Each reads one file as one layer."""
