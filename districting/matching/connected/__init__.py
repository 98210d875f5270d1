"""Weighted connected matching: reductions, a primal search and three models."""
