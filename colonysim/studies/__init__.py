"""Many runs at once: ensembles, sweeps, the fit, and the paper's experiments."""

DEFAULT_FIT_RUNS = 600  # here, so that a flag or a limit can name it without importing the fit
