"""The blend, worked out afresh from "How `auto` works" in docs/conversion.md.

The input is an exact M distribution, so Ito-Hosoya's part follows from the paper's equations without a fit.
"""

import numpy as np
import pytest
import xarray as xr
from scipy.optimize import brentq
from scipy.special import exp1, lambertw

from rainmap import to_one_minute
from rainmap.core.conventions import PROBABILITIES

METHOD = "auto-1.0"
# minutes: Segal's a and b, his weight against Ito-Hosoya, and the regression's weight against that blend.
STEPS = {
    5: (0.985, -0.026, 2 / 3, 1 / 4),
    10: (0.967, -0.051, 2 / 3 - np.log(2) / np.log(12) / 3, 1 / 4),
    60: (0.937, -0.181, 1 / 3, 1 / 4),
    180: (1, 0, 0, 1 / 4 + np.log(3) / np.log(24) / 4),
    1440: (1, 0, 0, 1 / 2),
}
WANTED = np.array([1, 0.1, 0.01, 0.003, 0.001])


def m_rates(p, u, percent):
    """The R at which (p/R) exp(-uR) is a percentage."""
    return lambertw(100 * p * u / np.asarray(percent)).real / u


def m_moments(z, u):
    """Mean and mean square of the M distribution, with z = u R* (Ito and Hosoya, eq. 3 to 5)."""
    return z * (1 + np.exp(z) * exp1(z)) / u, z * (z + 2) / u**2


def ito_hosoya(p, u, step, percent):
    mean, square = m_moments(lambertw(p * u).real, u)
    lag = np.arange(1, step)
    g = (step + 2 * np.sum((step - lag) * np.exp(-0.247 * np.sqrt(lag)))) / step**2
    ratio = 1 + (square / mean**2 - 1) / g
    z = brentq(lambda z: m_moments(z, 1)[1] / m_moments(z, 1)[0] ** 2 - ratio, 1e-9, 5)
    new_u = m_moments(z, 1)[0] / mean
    return m_rates(z * np.exp(z) / new_u, new_u, percent)


def documented(p, u, step, m=None, q=None):
    a, b, segal_weight, regression_weight = STEPS[step]
    segal = m_rates(p, u, WANTED) * a * WANTED**b
    rates = segal**segal_weight * ito_hosoya(p, u, step, WANTED) ** (1 - segal_weight)
    if m is not None:
        length = np.log(step) ** 2
        regression = np.exp(
            2.694
            + 0.0268 * length
            - 0.3713 * np.log(m)
            + 1.2384 * np.log(q)
            + 0.0057 * length * np.log(q / m)
        )
        rates *= np.clip(regression / rates[2], 1 / 2, 2) ** (regression_weight * np.array([0, 0.5, 1, 1, 1]))
    decades = np.array([0, 0, 0, np.log10(10 / 3), 1])
    tail = (-0.073 - 0.262 * np.log(np.maximum(rates, 20) / 80)) * min(np.log(step) / np.log(60), 1)
    floor = np.minimum(rates, rates[2] * 1.25**decades)
    return np.maximum(rates * np.exp(tail * decades), floor)


def converted(p, u, step, m=None, q=None):
    # So many points that interpolating between them adds no error.
    probability = np.geomspace(1, 0.001, 301)
    curve = xr.Dataset(
        {"rain_rate": ("probability", m_rates(p, u, probability))},
        {"probability": probability},
        {"integration_time": step, "method": "given"},
    )
    if m is not None:
        curve = curve.assign(annual_rainfall=8766 * m, mean_square_rate=q**2)
    return to_one_minute(curve, METHOD, WANTED).rain_rate.values


def test_this_derivation_gives_the_check_values_of_ito_hosoya():
    assert ito_hosoya(0.01, 0.12, 60, [0.01, 0.001]) == pytest.approx([27.442, 63.008], abs=1e-3)


@pytest.mark.parametrize(
    ("p", "u", "step", "m", "q"),
    [
        (0.01, 0.05, 5, 0.07, 0.62),
        (0.03, 0.03, 10, 0.2, 1.4),
        (0.01, 0.12, 60, 0.07, 0.41),
        (0.012, 0.25, 180, 0.07, 0.32),
        (0.02, 0.9, 1440, 0.08, 0.2),
        pytest.param(0.01, 0.12, 60, 0.07, 2.0, id="the regression is held at twice the blend"),
        pytest.param(0.01, 0.12, 60, 0.07, 0.1, id="the regression is held at half the blend"),
        pytest.param(0.01, 0.12, 60, None, None, id="no moments"),
        pytest.param(0.003, 0.6, 60, None, None, id="the tail's gain stops growing below 20 mm/h"),
        pytest.param(0.2, 0.02, 60, None, None, id="the least rise holds in the heaviest rain"),
    ],
)
def test_the_blend_follows_its_stated_equations(p, u, step, m, q):
    assert converted(p, u, step, m, q) == pytest.approx(documented(p, u, step, m, q), rel=5e-5)


@pytest.mark.parametrize(
    ("step", "a", "b"),
    # Halfway in ln τ between Segal's pairs for 5 and 10 minutes, and between no change and the first.
    [(60, 0.937, -0.181), (50**0.5, 0.976, -0.0385), (5**0.5, 0.9925, -0.013)],
)
def test_a_few_points_get_segals_factor_held_at_its_value_for_r0p01(step, a, b):
    table = xr.Dataset(
        {"rain_rate": ("probability", [20.0, 40.0])},
        {"probability": [0.01, 0.001]},
        {"integration_time": step, "method": "given"},
    )
    rates = to_one_minute(table, METHOD, [0.01, 0.001]).rain_rate.values
    assert rates == pytest.approx(np.array([20, 40]) * a * 0.01**b)


@pytest.mark.parametrize(
    ("step", "errors"),
    # The shipped errors at 0.01 and 0.001 %, as tools/fit_auto.py derived them from the 1-minute gauges.
    {
        5: (0.053, 0.042),
        10: (0.062, 0.056),
        30: (0.074, 0.108),
        60: (0.101, 0.17),
        1440: (0.18, 0.246),
    }.items(),
)
def test_the_conversion_error_is_the_scored_one(step, errors):
    curve = xr.Dataset(
        {"rain_rate": ("probability", m_rates(0.01, 0.12, PROBABILITIES))},
        {"probability": list(PROBABILITIES)},
        {"integration_time": step},
    )
    assert to_one_minute(curve, METHOD, [0.01, 0.001]).conversion_error.values == pytest.approx(errors)
