"""What the values of a time say, and whether they are evenly spaced."""
