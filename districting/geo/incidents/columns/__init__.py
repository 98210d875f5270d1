"""Which column plays which part, and how its values are read."""
