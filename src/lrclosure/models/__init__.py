"""Whole models: a user's `System`, and Lorenz 96 with the compiled kernels that run it."""
