"""What all readers share: bytes and text, limits, hints, and the layer that each hands back."""
