"""The compiled steps of the search."""
