"""Zero-sum games: payoffs, logit responses, the duality gap and the reference equilibrium."""
