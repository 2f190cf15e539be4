"""A distributed Monte Carlo study of logistic fictitious play."""

__version__ = "0.1.0"
