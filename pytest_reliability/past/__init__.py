"""A git history as dated faults: which commits fixed one, and which tests each added."""
