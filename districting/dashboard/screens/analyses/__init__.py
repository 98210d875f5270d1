"""The three analysis pages, and what they share."""
