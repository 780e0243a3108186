"""State diagrams, whose transitions are the events. Each reader fills in a `chart`."""
