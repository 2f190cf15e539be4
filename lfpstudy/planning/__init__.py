"""What a dataset still lacks: the tasks that supply it, and what they cost."""
