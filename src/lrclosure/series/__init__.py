"""A time series, from memory or from a file: its layout, its times and its gaps."""
