"""A live exception as the raw record of a failure."""
