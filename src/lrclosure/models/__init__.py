"""The Lorenz 96 models: their definitions, and the compiled kernels that run them."""
