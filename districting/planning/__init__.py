"""Studies, plans, their measures and their files."""
