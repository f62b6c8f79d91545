"""Run the slow equations with a closure, and explain a run that blows up."""
