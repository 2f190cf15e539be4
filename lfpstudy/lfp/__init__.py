"""One trajectory of logistic fictitious play: the compiled sampler and what it records."""
