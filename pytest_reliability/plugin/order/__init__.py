"""Which tests run and in what order, under a shuffle, a budget or the stop rule."""
