"""Moupfouma's distribution: a whole 1-minute curve from R0.01 alone."""

from collections.abc import Callable

import numpy as np

from rainmap.core.conventions import Array

_BISECTIONS = 26


def log_probability(rate: Array, r0p01: Array, tropical: Array | bool) -> Array:
    """ln of the percentage of time that `rate` is exceeded."""
    z = rate / r0p01
    decay = 4 * np.log(10) * np.where(tropical, np.exp(-1.066 * z**0.214), 1 / (1 + 4.56 * z**1.03))
    return np.log(0.01) + (z - 1) * np.log1p(z) * np.log((r0p01 + 1) / (rate + 1)) + decay * (1 - z)


def quantile(r0p01: Array, probability: Array, tropical: Array | bool = True) -> Array:
    """
    >>> quantile(np.array(110.0), np.array([1, 0.1])).round(3).tolist()
    [7.123, 39.651]
    """
    wet = np.where(r0p01 > 0, r0p01, np.nan)
    ratio = _falling_root(lambda ratio: log_probability(ratio * wet, wet, tropical) - np.log(probability))
    return r0p01 * ratio


def r0p01_through(rate: Array, probability: Array, tropical: Array | bool = True) -> Array:
    """The R0.01 whose curve passes through a known point."""
    wet = np.where(rate > 0, rate, np.nan)
    return rate / _falling_root(
        lambda ratio: log_probability(wet, wet / ratio, tropical) - np.log(probability)
    )


def complete(rates: Array, probability: Array, tropical: Array | bool = True) -> Array:
    """Fill the ends of (site, probability) curves, each from the known point nearest to it."""
    known, columns = ~np.isnan(rates), np.arange(probability.size)
    rows = np.flatnonzero(known.any(axis=1) & ~known.all(axis=1))
    if not rows.size:
        return rates
    rates, known = rates.copy(), known[rows]
    tropical = np.broadcast_to(tropical, (len(rates), 1))[rows]
    ends = np.column_stack([known.argmax(axis=1), probability.size - 1 - known[:, ::-1].argmax(axis=1)])
    r0p01 = r0p01_through(np.take_along_axis(rates[rows], ends, 1), probability[ends], tropical)
    modelled = quantile(np.where(columns < ends[:, :1], r0p01[:, :1], r0p01[:, 1:]), probability, tropical)
    rates[rows] = np.where(known, rates[rows], modelled)
    return rates


def _falling_root(excess: Callable[[Array], Array]) -> Array:
    """The ratio to R0.01 at which a falling function is zero, by bisection of its logarithm."""
    low, width = np.log(np.array(1e-5)), np.log(30 / 1e-5)
    for _ in range(_BISECTIONS):
        width /= 2
        low = low + width * (excess(np.exp(low + width)) > 0)
    return np.exp(low + width / 2)
