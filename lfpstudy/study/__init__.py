"""The study file, its expansion into tasks, and the dataset that holds the results."""
