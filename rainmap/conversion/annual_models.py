"""One-minute rain rates from annual rainfall M and its thunderstorm share beta.

"Ng" is the thesis by Ng on rain rate and attenuation in Malaysia (Universiti Sains Malaysia).
"""

import numpy as np

from rainmap.conversion.empirical import moupfouma_martin_exponent
from rainmap.conversion.sites import Sites
from rainmap.core.conventions import Array

HOURS_PER_PERCENT = 87.66
# Rows: log a, b, c. Columns: the powers of log p, from the fourth down.
_KIT = np.array(
    [
        [0.1574155, 1.348171, 3.528175, 1.479566, -2.302276],
        [-0.04583266, -0.4098161, -1.162387, -0.8261178, 0.911857],
        [0.02574688, 0.1549031, 0.1747827, -0.2846313, 0.01255081],
    ]
)


def thunderstorm_share(annual: Array, thunderstorm_days: Array, wettest_month: Array) -> Array:
    """Ng eq. 2.28, limited to 1. `wettest_month` is the highest monthly total in 30 years."""
    base = 0.03 + 0.97 * np.exp(-5 * np.exp(-0.004 * wettest_month))
    share = base * (0.25 + 2 * np.exp(-0.35 * (1 + 0.125 * annual) / np.maximum(thunderstorm_days, 1e-9)))
    return np.minimum(share, 1)


def rice_holmberg(sites: Sites, probability: Array, minutes: float | None = None) -> Array:
    """Ng eq. 2.26; or, for rates averaged over `minutes`, eq. 2.13 to 2.25."""
    annual, beta = sites["annual_rainfall"], sites["beta"]
    convective, other = beta * annual, (1 - beta) * annual
    if minutes is None:
        terms = [(0.03 * convective, 0.03), (0.2 * other, 0.258), (0.2 * 1.86 * other, 1.63)]
        return _solve_exponentials(terms, probability * HOURS_PER_PERCENT)
    damping = np.exp(-convective / 8766)
    shape = np.log(0.00704 * np.exp(-30 / (minutes + 10)) + 1 / (minutes + 10))
    convective_rate = 1 + damping * (65.67864 + 13.457 * shape)
    days = 1 + annual / 8
    # Eq. 2.23 has no solution from 2744 mm on. The printed 0.77 of eq. 2.22 must be 0.776.
    b = 1443.95 * np.log(8.26136 * np.where(annual < 2744, 365.25 / days - 0.9408, np.nan))
    hours = (
        24
        * days
        * (0.165 + 0.776 * np.exp(-120 / minutes) + np.exp(np.minimum(b / 1440 - b / minutes, 50)) / 8.26136)
    )
    other_rate = np.maximum(other / hours, 1e-9)
    terms = [
        (convective / convective_rate, 1 / convective_rate),
        (0.35 * hours, 0.453074 / other_rate),
        (0.65 * hours, 2.857143 / other_rate),
    ]
    return _solve_exponentials(terms, probability * HOURS_PER_PERCENT).round(6)


def dutton_dougherty(sites: Sites, probability: Array, b3: float = -3.5329e-4) -> Array:
    """Ng eq. 2.27 to 2.39, with the 1-minute column of Table 2.2.

    The sign of b3 is unreadable there. Only the negative one agrees with Rice-Holmberg, which this
    approximates.
    """
    annual, beta = sites["annual_rainfall"], sites["beta"]
    wet_days = 0.07656 * annual - 83.632 * beta + 62.523
    heavy_rate, light_rate = 34.1329, b3 * annual + 0.24476 * beta + 0.0033902 * wet_days + 1.2807
    log_heavy = np.log(np.maximum(beta * annual / heavy_rate, 1e-30))
    log_all = np.log(beta * annual / heavy_rate + 0.30045 * annual + 207.05)
    log_hours = np.log(probability / 0.0114)
    at_30, at_5 = log_heavy - 30 / heavy_rate, log_all - 5 / light_rate
    between = (5**0.25 + (30**0.25 - 5**0.25) * (at_5 - log_hours) / (at_5 - at_30)) ** 4
    light = np.maximum(light_rate * (log_all - log_hours), 0)
    rates = np.where(
        log_hours < at_30, heavy_rate * (log_heavy - log_hours), np.where(log_hours < at_5, between, light)
    )
    return np.where(annual == 0, 0, rates)


def kit(sites: Sites, probability: Array) -> Array:
    """Ng eq. 2.41 and 2.42."""
    log_a, b, c = (np.polyval(row, np.log10(probability)) for row in _KIT)
    return 10**log_a * sites["annual_rainfall"] ** b * sites["beta"] ** c


def chebil(sites: Sites, probability: Array) -> Array:
    return 12.2903 * sites["annual_rainfall"] ** 0.2973 * np.ones(probability.size)


def lithuanian_annual(sites: Sites, probability: Array, a: float = 3.34) -> Array:
    """Tamošiūnas et al. 2007, eq. 6, which gives a 10-minute rate, and then their eq. 5."""
    return (a * (0.6 * sites["annual_rainfall"]) ** 0.4) ** moupfouma_martin_exponent(10) * np.ones(
        probability.size
    )


def lithuanian_warm(sites: Sites, probability: Array) -> Array:
    """Tamošiūnas et al. 2007, eq. 7, from the rainfall of May to September."""
    return (
        np.log(np.maximum(0.03 * 0.48 * sites["warm_rainfall"] / (probability * HOURS_PER_PERCENT), 1)) / 0.03
    )


def _solve_exponentials(terms: list, hours: Array) -> Array:
    """The R at which the sum of amplitude exp(-decay R) is `hours`.

    Its logarithm is convex, so Newton is safe.
    """
    rate = np.zeros(np.broadcast_shapes(terms[0][0].shape, hours.shape))
    for _ in range(9):
        parts = [amplitude * np.exp(-decay * rate) + 1e-300 for amplitude, decay in terms]
        total, fall = sum(parts), sum(part * decay for part, (_, decay) in zip(parts, terms))
        rate = np.maximum(rate + np.log(total / hours) * total / fall, 0)
    return rate
