"""The Closure, and each way to build one, for any model."""
