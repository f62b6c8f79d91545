"""The jobs that write NetCDF artifacts."""
