"""What is measured and said of a plan."""
