"""Minimum spanning trees in which no two edges conflict."""
