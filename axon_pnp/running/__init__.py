"""A run: the simulation, what is observed of it, and how that reaches its folder."""
