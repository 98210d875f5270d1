"""Streets, areas, incidents, weights and outlines."""
