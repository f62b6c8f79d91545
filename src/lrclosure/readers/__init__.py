"""Read series and matrices from the files that people and their models write."""
