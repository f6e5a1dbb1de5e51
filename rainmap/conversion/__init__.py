"""Curve to 1-minute curve."""

from rainmap.conversion.convert import to_one_minute

__all__ = ["to_one_minute"]
