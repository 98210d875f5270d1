"""What a tab works on, and how it changes. Nothing here draws."""
