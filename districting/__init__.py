"""Provably balanced police patrol districts from streets and a crime file."""

__version__ = "0.1.0"
