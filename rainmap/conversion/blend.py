"""A blend of three estimates whose errors are largely independent: `auto` for steps under a day.

docs/conversion.md explains it, and `tools/fit_auto.py` derives its coefficients.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rainmap.conversion import empirical, ito_hosoya
from rainmap.conversion.short_records import temperate_weight
from rainmap.conversion.sites import Sites
from rainmap.core.conventions import Array


class Coefficients(NamedTuple):
    level: Sequence[float]  # of the terms in `level_terms`
    tail: Sequence[float]  # of the terms in `tail_terms`


OF_1_0 = Coefficients(level=(2.694, 0.0268, -0.3713, 1.2384, 0.0057), tail=(-0.073, -0.262, 0))
FITTED = Coefficients(level=(2.7175, 0.026, -0.3652, 1.2318, 0.0064), tail=(-0.1231, -0.2138, 0.2591))
_TYPICAL_R0P001 = 80.0
_LEAST_RISE_PER_DECADE = 1.25


def convert(sites: Sites, probability: Array, coefficients: Coefficients = FITTED) -> Array:
    if not ito_hosoya.can_fit(sites.probability):
        # A few published points show no shape. Segal's factor alone overshoots below 0.01 %, so it is held
        # there.
        a, b = _segal_pair(sites.step)
        return sites.rate_at(probability) * a * np.maximum(probability, 0.01) ** b
    own = np.append(probability, 0.01)
    rates = levelled(sites, own, coefficients.level)
    rates, r0p01 = rates[:, :-1], rates[:, -1:]
    corrected = rates * np.exp(tail_terms(sites, rates, r0p01, probability) @ np.asarray(coefficients.tail))
    # However wet the climate, the correction may not flatten the curve.
    floor = np.fmin(rates, r0p01 * _LEAST_RISE_PER_DECADE ** np.log10(0.01 / probability))
    return np.maximum(corrected, floor)


def levelled(sites: Sites, probability: Array, level: Sequence[float]) -> Array:
    """The blend of Ito-Hosoya and Segal, moved towards the R0.01 that the moments suggest.

    The last probability must be 0.01 %.
    """
    steps, here = np.log([1, 5, 60, 180, 1440]), np.log(sites.step)
    segal_weight = np.interp(here, steps, [1, 2 / 3, 1 / 3, 0, 0])
    moments_weight = np.interp(here, steps[[0, 1, 2, 4]], [0, 1 / 4, 1 / 4, 1 / 2])
    segal = empirical.segal(sites, probability, *_segal_pair(sites.step))
    theory = ito_hosoya.convert(sites, probability)
    blend = np.where(np.isnan(segal), theory, segal**segal_weight * theory ** (1 - segal_weight))
    by_moments = np.exp(level_terms(sites) @ np.asarray(level))[:, None]
    # The regression is trusted only within a factor of two of the physics, and not at all without moments.
    factor = np.nan_to_num(np.clip(by_moments / np.maximum(blend[:, -1:], 1e-9), 0.5, 2), nan=1.0)
    return blend * factor ** (moments_weight * np.clip(-np.log10(probability) / 2, 0, 1))


def _segal_pair(step: float) -> Array:
    """The published a and b, interpolated between their steps and towards no change at one minute."""
    table = np.array([(1, 0), *empirical.SEGAL.values()]).T
    return np.array([np.interp(np.log(step), np.log([1, *empirical.SEGAL]), row) for row in table])


def level_terms(sites: Sites) -> Array:
    """The terms of ln R0.01, from the mean rate m and the root mean square rate q."""
    m = np.log(np.maximum(sites["annual_rainfall"] / 8766, 1e-9))
    q = np.log(np.maximum(sites["mean_square_rate"], 1e-18)) / 2
    length, one = np.log(sites.step) ** 2, np.ones_like(m)
    return np.hstack([one, length * one, m, q, length * (q - m)])


def tail_terms(sites: Sites, rates: Array, r0p01: Array, probability: Array) -> Array:
    """Heavy rain is steadier than light rain, so it gains less from a short step.

    Outside the tropics the tail is of brief thunderstorms, which gain more. All terms vanish at 0.01 %.
    """
    reach = np.clip(np.log10(0.01 / probability), 0, 1) * min(np.log(sites.step) / np.log(60), 1)
    heaviness = np.log(np.maximum(rates, _TYPICAL_R0P001 / 4) / _TYPICAL_R0P001)
    temperate = temperate_weight(sites.values.get("lat", np.array(np.nan)), r0p01)
    # Steps of a few minutes resolve those storms, and from daily data the theory's tail is nearly heavy
    # enough.
    temperate = temperate * np.interp(np.log(sites.step), np.log([6, 30, 60, 1440]), [0, 1, 1, 0.4])
    return np.stack(np.broadcast_arrays(reach, reach * heaviness, reach * temperate), axis=-1)


def fit(cases: Sequence[Sites], measured: Array, weights: Array) -> Coefficients:
    """Least squares on the same sites at several steps. `measured` has the columns R0.001 and R0.01."""
    probability, root = np.array([0.001, 0.01]), np.sqrt(weights)

    def solve(terms: list[Array], targets: list[Array]) -> Array:
        system = np.vstack([np.column_stack(pair) * root[:, None] for pair in zip(terms, targets)])
        system = system[np.isfinite(system).all(axis=1)]
        return np.linalg.lstsq(system[:, :-1], system[:, -1])[0]

    level = solve([level_terms(sites) for sites in cases], [np.log(measured[:, 1])] * len(cases)).tolist()
    # Beyond an hour the correction stays as it is, so longer steps do not set it.
    short = [sites for sites in cases if sites.step <= 60] or cases
    rates, r0p01 = zip(*(np.hsplit(levelled(sites, probability, level), 2) for sites in short))
    terms = [tail_terms(*case, probability[:1])[:, 0] for case in zip(short, rates, r0p01)]
    return Coefficients(level, solve(terms, [np.log(measured[:, :1] / rate) for rate in rates]).tolist())
