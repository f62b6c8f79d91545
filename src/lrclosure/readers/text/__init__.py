"""Text files: where the table is, and what its cells say."""
