"""Lorenz 96 behind the seam of the study, and all that only it can do."""
