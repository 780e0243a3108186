"""Which failures are one fault."""
