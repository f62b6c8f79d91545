"""What the settings of every model share, and how they are read."""
