"""Which way to test: operational against debug testing."""
