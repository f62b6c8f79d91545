"""The Series that all the science reads: evenly spaced samples, a chunk at a time."""
