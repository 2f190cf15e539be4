"""What is known without playing: the paper's theorem, and predictions from linearising."""
