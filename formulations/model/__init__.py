"""From a problem to a discretized model of it."""
