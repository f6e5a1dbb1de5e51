"""Record to curve."""

from rainmap.statistics.exceedance import exceedance_curve

__all__ = ["exceedance_curve"]
