"""How long cars take on the streets."""
