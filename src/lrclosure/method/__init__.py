"""The method: response, closures and diagnostics. Nothing here knows of Lorenz 96."""
