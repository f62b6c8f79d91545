"""The arithmetic that plain and compiled code share."""
