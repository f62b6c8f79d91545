"""Data that come as columns."""
