"""Whether a fitted closure can be trusted."""
