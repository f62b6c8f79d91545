"""The tables and reports that only Lorenz 96 has."""
