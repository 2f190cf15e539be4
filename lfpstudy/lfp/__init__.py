"""Trajectories of logistic fictitious play, and what theory predicts for them."""
