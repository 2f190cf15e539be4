"""Zero-sum games: payoff families and files, logit responses, the gap and the equilibrium."""
