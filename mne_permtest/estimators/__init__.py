"""One module per public estimator: its parameters and its wiring."""
