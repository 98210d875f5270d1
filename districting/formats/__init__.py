"""Files of instances, plans and locks, and random instance generators."""
