"""A user's own routines, and how to call them for many states at once."""
