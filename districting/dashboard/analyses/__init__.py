"""What the three analysis pages share."""
