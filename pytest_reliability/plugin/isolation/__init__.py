"""Keeping our work and the tests out of each other's way."""
