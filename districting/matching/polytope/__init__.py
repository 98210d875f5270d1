"""The connected matching polytope of a tiny graph."""
