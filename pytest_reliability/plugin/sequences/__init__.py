"""What the `esg` marker needs once a test uses it. `esg_tests` has the hooks that always run."""
