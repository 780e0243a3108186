"""What the `esg` marker needs once a test uses it. `esg_hooks` has the hooks that always run."""
