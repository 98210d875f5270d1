"""The Data page and its questions."""
