"""Compiled integrators that advance one ensemble member in each vector lane."""
