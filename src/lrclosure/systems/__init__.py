"""The one door to a user's routines: it protects their arguments and counts the fast steps.

`ensembles.py` finds out how a routine can be called, and `calls.py` makes the calls of a step.
"""
