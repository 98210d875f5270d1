"""The former name of the units."""

from districting.geo.units.units import Units as Territory

__all__ = ["Territory"]
