"""Lines and points in metres, and how they meet. Nothing here knows of people or plans."""
