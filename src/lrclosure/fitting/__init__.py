"""Closures by regression. `method.py` has the steps."""
