"""Closures that a formula gives from one run of the fast system."""
