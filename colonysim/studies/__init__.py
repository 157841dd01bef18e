"""Many runs at once: ensembles, sweeps, the fit, and the paper's experiments."""
