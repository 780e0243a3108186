"""State machines with variables, and how they become event sequence graphs.

Readers and `rules` describe a machine by its `elements`. `script` and `variables` give meaning
to its guards and actions, and `moves` says what may come next. `unfolding` lists its states,
within `bounds`, as a graph.
"""
