"""One-minute rates from daily or longer totals, with the help of the climate that a place implies.

A total cannot tell a short tropical storm from a day of mountain rain. Latitude, altitude and the season of
the rain can. docs/conversion.md gives the equations, and `tools/fit_auto.py` derives their coefficients.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rainmap.conversion.ito_hosoya import lambert_w
from rainmap.conversion.short_records import temperate_weight
from rainmap.conversion.sites import Sites
from rainmap.core.conventions import Array


class Coefficients(NamedTuple):
    """Each of the terms in the function of that name."""

    daily: Sequence[float]
    monthly: Sequence[float]
    annual: Sequence[float]
    highland: Sequence[float]
    decay: Sequence[float]
    tail: Sequence[float]


FITTED = Coefficients(
    daily=(3.3336, 0.0879, 0.9188, -0.1546, 0.7465, 0.4446),
    monthly=(3.8269, 0.3612, 1.2972, -0.1741, 1.0633),
    annual=(3.8022, 0.3317, 1.3077, -0.0418),
    highland=(4.2106, 0.3849),
    decay=(4.3227, 0.604, -0.3722),
    tail=(0.8598, -0.0838, 0.2686),
)
# The fits saw no gauge above 1.7 km. Between these altitudes in m, an estimate for highlands takes over if
# lower.
_HIGHLANDS = (2000.0, 3000.0)
_WARMEST_MONTH = 6.2  # in the north, with January as 0
# The most that rate times share of the time can be of the mean rate, for lognormal rain as in ITU-R P.837-7.
_MOST_OF_THE_MEAN = 0.32
_LEAST_RISE = 1.25


def from_totals(sites: Sites, probability: Array, coefficients: Coefficients = FITTED) -> Array:
    monthly, annual = (
        terms(sites) @ np.asarray(fitted)
        for terms, fitted in ((monthly_terms, coefficients.monthly), (annual_terms, coefficients.annual))
    )
    lowland = np.exp(np.where(np.isnan(monthly), annual, monthly))[:, None]
    highland = np.exp(highland_terms(sites) @ np.asarray(coefficients.highland))[:, None]
    return curve_through(sites, _at_altitude(sites, lowland, highland), probability, coefficients)


def from_daily(
    sites: Sites, probability: Array, highland: Array, coefficients: Coefficients = FITTED
) -> Array:
    """NaN where position or months are unknown. `highland` is an R0.01 that knows nothing of the place."""
    lowland = np.exp(daily_terms(sites) @ np.asarray(coefficients.daily))[:, None]
    return curve_through(sites, _at_altitude(sites, lowland, highland), probability, coefficients)


def _at_altitude(sites: Sites, lowland: Array, highland: Array) -> Array:
    weight = np.interp(sites["altitude"], _HIGHLANDS, [0, 1])
    return lowland * np.minimum(highland / lowland, 1) ** weight


def mean_rate(sites: Sites) -> Array:
    return np.maximum(sites["annual_rainfall"] / 8766, 1e-12)


def highland_terms(sites: Sites) -> Array:
    return np.hstack([np.ones_like(sites["annual_rainfall"]), np.log(mean_rate(sites))])


def annual_terms(sites: Sites) -> Array:
    """Warmth falls from the equator about as the squared cosine of the latitude."""
    height = np.maximum(sites["altitude"], 0) / 1000
    return np.hstack([highland_terms(sites), np.cos(np.radians(sites["lat"])) ** 2, height])


def monthly_terms(sites: Sites) -> Array:
    """The last is how far the rain falls in summer, from −1 to 1, weighted by the latitude."""
    months = sites["monthly_rainfall"]
    summer = (
        months
        @ np.cos(2 * np.pi * (np.arange(12) - _WARMEST_MONTH) / 12)
        / np.maximum(months.sum(axis=1), 1e-9)
    )
    return np.hstack([annual_terms(sites), summer[:, None] * np.sin(np.radians(sites["lat"]))])


def daily_terms(sites: Sites) -> Array:
    """The day at 1 % is a heavy one, but unlike the RMS rate a single flood does not move it."""
    return np.hstack([monthly_terms(sites), np.log(sites.rate_at(1.0) + 0.02)])


def decay_terms(sites: Sites, r0p01: Array) -> Array:
    """Of ln(u R0.01) in the M distribution: the more of the rain is light, the flatter the curve."""
    share = np.log(np.clip(mean_rate(sites) / r0p01, 5e-4, 1e-2))
    return np.hstack([np.ones_like(r0p01), share, temperate_weight(sites["lat"], r0p01)])


def tail_terms(sites: Sites, r0p01: Array) -> Array:
    """Of ln(R0.001/R0.01)."""
    return np.hstack(
        [np.ones_like(r0p01), np.log(r0p01.clip(15, 150)), temperate_weight(sites["lat"], r0p01)]
    )


def curve_through(sites: Sites, r0p01: Array, probability: Array, coefficients: Coefficients) -> Array:
    """The M distribution at commoner probabilities, and a straight line in ln p at rarer ones."""
    most = _MOST_OF_THE_MEAN * 100 * sites["annual_rainfall"] / 8766
    r0p01 = np.maximum(np.minimum(r0p01, most / 0.01), 1e-12)
    log_decay = (decay_terms(sites, r0p01) @ np.asarray(coefficients.decay))[:, None]
    rise = np.maximum(np.exp(tail_terms(sites, r0p01) @ np.asarray(coefficients.tail)), _LEAST_RISE)[:, None]
    is_common, decay = probability > 0.01, np.exp(log_decay)
    ratios = 1 + (rise - 1) * np.log10(0.01 / probability)
    ratios[:, is_common] = lambert_w(log_decay + decay + np.log(0.01 / probability[is_common])) / decay
    return np.minimum(r0p01 * ratios, most / probability)
