"""Locks, barriers, zones and groups: the rules that change the graph, and may cut it in pieces."""
