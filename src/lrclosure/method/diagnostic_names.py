"""The four diagnostics, by key and in words. Planning a study needs these without NumPy."""

DIAGNOSTICS = {
    "pdf": "probability density",
    "autocorrelation": "autocorrelation",
    "cross_correlation": "cross-correlation",
    "energy_autocorrelation": "energy autocorrelation",
}
