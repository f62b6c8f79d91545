"""From probes to a closure. `estimate.py` has the steps."""
