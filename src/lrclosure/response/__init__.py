"""The response operator R*, and when to doubt it."""
