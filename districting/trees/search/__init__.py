"""Heuristics for conflict-free trees."""
