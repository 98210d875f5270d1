"""Incidents from tables: which rows count, and where and when each took place."""
