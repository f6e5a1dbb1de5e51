"""Empirical conversions of a rate at one integration time to the 1-minute rate."""

import numpy as np

from rainmap.conversion.sites import Sites, interpolate_rows
from rainmap.core.conventions import Array

# minutes: (a, b)
POWER_LAW = {
    5: (0.986, 1.038),
    10: (0.919, 1.088),
    20: (0.680, 1.189),
    30: (0.564, 1.288),
    60: (0.509, 1.394),
}
SEGAL = {
    5: (0.985, -0.026),
    10: (0.967, -0.051),
    20: (0.913, -0.100),
    30: (0.897, -0.130),
    60: (0.937, -0.181),
}


def karasawa(sites: Sites, probability: Array) -> Array:
    """Tamošiūnas et al. 2007, eq. 1."""
    return 1.79 * sites.rate_at(probability)


def chebil_rahman(sites: Sites, probability: Array, a: float = 0.7222) -> Array:
    """Tamošiūnas et al. 2007, eq. 2. The printed `a` may be a misprint of 0.772."""
    return sites.rate_at(probability) * (a * probability**-0.041 + 1.141 * np.exp(-2.570 * probability))


def moupfouma_martin(sites: Sites, probability: Array) -> Array:
    """Tamošiūnas et al. 2007, eq. 5."""
    return sites.rate_at(probability) ** moupfouma_martin_exponent(sites.step)


def moupfouma_martin_exponent(step: float) -> float:
    return 0.987 * step**0.061


def ccir(sites: Sites, probability: Array) -> Array:
    """Fišer, eq. 1."""
    return power_law(sites, probability, 0.745, 1.168)


def power_law(sites: Sites, probability: Array, a: float, b: float) -> Array:
    """Karagianni et al., eq. 6."""
    return a * sites.rate_at(probability) ** b


def segal(sites: Sites, probability: Array, a: float, b: float) -> Array:
    return sites.rate_at(probability) * a * probability**b


def lavergnat_gole(sites: Sites, probability: Array, a: float = 0.1609) -> Array:
    """Rates grow by the factor that their probabilities shrink by."""
    factor = sites.step**a
    # Up to the factor beyond a curve's common end, its last stretch is continued.
    axis, logarithms = -np.log(sites.probability), np.log(np.maximum(sites.rates, 1e-300))
    wanted = -np.log(probability * factor)[None]
    beyond = np.minimum(wanted - axis[0], 0)
    slope = np.diff(logarithms[:, :2]) / np.diff(axis[:2]) if axis.size > 1 else np.nan
    continued = np.exp(
        interpolate_rows(axis, logarithms, wanted - beyond) + np.where(beyond < 0, beyond * slope, 0)
    )
    return factor * np.where(beyond < 0, continued.round(9), sites.rate_at(probability * factor))
