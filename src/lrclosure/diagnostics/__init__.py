"""Statistics of the slow variables, their errors, and the uncertainty of both."""
