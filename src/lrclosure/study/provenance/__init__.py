"""Decide which results are current, from the settings and the code that made them."""
