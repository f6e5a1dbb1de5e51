"""Stations to grid."""

from rainmap.interpolation.adjustment import adjust_to_gauges
from rainmap.interpolation.surface import interpolate, long_term_grid

__all__ = ["adjust_to_gauges", "interpolate", "long_term_grid"]
