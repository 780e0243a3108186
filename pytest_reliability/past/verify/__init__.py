"""Checking a commit by running its tests on its parent's code and on its own."""
