"""Which values are the time, and what they say."""
