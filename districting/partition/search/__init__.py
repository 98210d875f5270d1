"""The compiled search for balanced, compact plans."""
