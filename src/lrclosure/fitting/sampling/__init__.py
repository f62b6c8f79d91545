"""Where and when the fit runs the user's model, and what it records."""
