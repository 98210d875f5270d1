"""Instance files and random instance generators."""
