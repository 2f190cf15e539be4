"""What is asked: the study file, its games, cells and seeds."""
