"""What a git history adds: the headline in days, the residual, and the likely places."""
