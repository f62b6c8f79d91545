"""The settings of the study: what they are, how they are read, and their variants."""
