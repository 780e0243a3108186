"""What counts as evidence: a history as failure data."""
