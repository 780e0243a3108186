"""The forecast from test runs, in which the order of the tests is an accident."""
