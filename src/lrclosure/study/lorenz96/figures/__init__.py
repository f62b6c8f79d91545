"""The figures that only Lorenz 96 has."""
