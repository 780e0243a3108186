"""GraphWalker models: state machines whose edges are events and whose vertices are checks."""
