"""Graphs, results, budgets and errors: what every other folder builds on."""
