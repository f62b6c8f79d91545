"""The jobs that only Lorenz 96 has, and that write NetCDF artifacts."""
