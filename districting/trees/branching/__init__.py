"""Branch and bound on the Lagrangean relaxation."""
