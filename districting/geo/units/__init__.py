"""What districts are made of, and the ways to make such units."""
