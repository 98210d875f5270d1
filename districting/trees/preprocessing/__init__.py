"""Fix edges and find conflicts before a solve."""
