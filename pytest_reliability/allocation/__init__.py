"""Where further testing should go."""
