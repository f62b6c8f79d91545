"""A user's `System` behind the seam of the study."""
