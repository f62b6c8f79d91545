"""Run a user's full model, or its slow equations with a closure, and explain a blow-up."""
