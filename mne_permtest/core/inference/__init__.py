"""From a null distribution to p-values: a module for each kind of inference."""
