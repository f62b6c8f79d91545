"""Tests that drive the real workflow on tests/data/small.yaml."""
