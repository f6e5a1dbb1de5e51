"""Today's default conversion of a curve: the best estimate that its step and its place allow."""

import numpy as np

from rainmap.conversion import blend, regressions
from rainmap.conversion.cells import TOO_SMOOTH, Route, area_to_point
from rainmap.conversion.short_records import long_term_factor
from rainmap.conversion.sites import Sites
from rainmap.core.conventions import Array
from rainmap.core.quantities import MINUTES_PER_DAY


def convert(
    sites: Sites,
    probability: Array,
    short_record: str = "corrected",
    route: Route | None = None,
    coefficients: blend.Coefficients = blend.FITTED,
) -> Array:
    own = np.append(probability, 0.01)
    rates = blend.convert(sites, own, coefficients) if sites.step > 1 else sites.rate_at(own)
    if sites.step == MINUTES_PER_DAY:
        by_climate = regressions.from_daily(sites, own, rates[:, -1:])
        rates = np.where(np.isnan(by_climate), rates, by_climate)
    if short_record == "corrected":
        rates = rates * long_term_factor(own, sites.step, sites["valid_years"], sites["lat"], rates[:, -1:])
    if route and route.name in ("area", "greater"):
        rates = rates * area_to_point(own, route.size_km, sites.step)
    if route and route.name in ("greater", "fine"):
        # Whole curves are compared at 0.01 %, so that each stays one curve.
        by_totals = regressions.from_totals(sites, own)
        is_low = rates[:, -1:] < by_totals[:, -1:] * (TOO_SMOOTH if route.name == "fine" else 1)
        rates = np.where(is_low, by_totals, rates)
    return rates[:, :-1]
