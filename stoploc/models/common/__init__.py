"""What models share: their base class, their solution, and methods that several use."""
