"""The package version, which every artifact records."""

__version__ = "0.1.0"
