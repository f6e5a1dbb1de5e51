"""Stations to grid."""

from rainmap.interpolation.surface import interpolate

__all__ = ["interpolate"]
