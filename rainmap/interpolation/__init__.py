"""Stations to grid."""

from rainmap.interpolation.adjustment import adjust_to_gauges
from rainmap.interpolation.surface import interpolate

__all__ = ["adjust_to_gauges", "interpolate"]
