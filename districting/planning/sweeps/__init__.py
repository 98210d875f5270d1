"""Sweeps: a plan for every number of districts, shift, tolerance and seed that is asked for."""
