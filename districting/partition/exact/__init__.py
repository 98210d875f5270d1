"""Exact methods that need no integer program: for trees, and for small graphs."""
