"""The low bias of rare rates from a short record, and its correction.

Outside the tropics the rare rates come from a handful of thunderstorms a year. Most short records lack the
heaviest, so their tail is too light. In the tropics storms are many, and no such bias shows. The constants
are from single years against whole records; `tools/check_other_years.py` measures what is left.
"""

import numpy as np

from rainmap.core.conventions import Array

_LONG_YEARS, _EXPONENT = 12.0, 0.7
# probability: ln(long-term rate / rate of one year), from hourly data at middle latitudes.
_ONE_YEAR = {0.1: 0.0, 0.03: 0.042, 0.01: 0.09, 0.003: 0.13, 0.001: 0.145}
# minutes: the share of that. Short steps have more samples in the tail, and daily data hardly show it.
_BY_STEP = {1: 0.4, 5: 0.6, 30: 1.0, 180: 1.0, 1440: 0.3}
_TROPICS, _MIDDLE_LATITUDES = 25.0, 42.0
# Without a position, a heavy R0.01 marks the tropics.
_TROPICAL_RATE, _TEMPERATE_RATE = 75.0, 45.0


def long_term_factor(probability: Array, step: float, years: Array, lat: Array, r0p01: Array) -> Array:
    """By site and probability. `years`, `lat` and `r0p01` are columns, NaN where unknown."""
    one_year = np.interp(-np.log(probability), -np.log(list(_ONE_YEAR)), list(_ONE_YEAR.values()))
    by_step = np.interp(np.log(step), np.log(list(_BY_STEP)), list(_BY_STEP.values()))
    long = _LONG_YEARS**-_EXPONENT
    shortness = np.nan_to_num((np.clip(years, 1, _LONG_YEARS) ** -_EXPONENT - long) / (1 - long))
    return np.exp(one_year * by_step * shortness * temperate_weight(lat, r0p01))


def temperate_weight(lat: Array, r0p01: Array) -> Array:
    """From 0 in the tropics to 1 at middle latitudes and beyond."""
    weight = np.where(
        np.isnan(lat),
        (r0p01 - _TROPICAL_RATE) / (_TEMPERATE_RATE - _TROPICAL_RATE),
        (np.abs(lat) - _TROPICS) / (_MIDDLE_LATITUDES - _TROPICS),
    )
    return np.nan_to_num(weight).clip(0, 1)
