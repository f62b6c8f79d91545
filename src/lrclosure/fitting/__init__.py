"""Closures by regression. `fit.py` has the method."""
