"""Minimum-cost b-matchings with capacities, by cutting planes and column generation."""
