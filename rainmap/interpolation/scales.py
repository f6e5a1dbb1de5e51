"""Climate and weather at each scale of distance, as a network's own records show them.

Two fields go together: ln(annual rainfall), whose pattern a few years already show, and ln(1 + R). Each is
the climate plus the weather of the years on record, and both of those are sums over a ladder of ranges. The
contrast between odd and even years holds the weather alone, so what the fields vary by beyond it is climate.

The likelihood is taken over modes that are nearly independent: eigenvectors of a network, or a grid's
cosines. Where a short record cannot settle something, the priors do. docs/interpolation.md gives their
origin.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import minimize

from rainmap.core.conventions import Array

# The first is the nugget: what belongs to one site alone.
RANGES_KM = np.array([0, 2, 6, 18, 54, 162, 486, 1458.0])
_IS_REGIONAL = (RANGES_KM > 100).astype(int)
# Prior standard deviations at each range. The rate's are of what annual rainfall leaves unexplained.
_TOTAL_CLIMATE = np.array([0.04, 0.03, 0.06, 0.08, 0.1, 0.1, 0.12, 0.12])
_RATE_CLIMATE = np.append(0.015, 0.007 * (np.maximum(RANGES_KM[1:], 18) / 18) ** 0.7)
_TOTAL_WEATHER = np.array([0.03, 0.025, 0.03, 0.04, 0.05, 0.06, 0.06, 0.05])
_RATE_WEATHER_SHARES = np.array([0.1, 0.25, 0.25, 0.12, 0.06, 0.06, 0.08, 0.08])
# How far the logarithms of those four may move: all ranges together, and each by itself.
# A site may differ from its neighbours by much, through its exposure or its instrument.
_LEEWAY = ((0.7, 0.55), (0.5, np.where(RANGES_KM > 0, 0.5, 0.8)), (0.5, 0.4), (0.35, 0.4))
# probability: the slope of the rate's climate on annual rainfall's, locally and regionally. Hills add hours
# of rain but hardly any cloudbursts, whereas a wetter region has more of both.
_CLIMATE_SLOPES = {1: (0.4, 0.75), 0.1: (0.35, 0.6), 0.01: (0.18, 0.4), 0.001: (0.1, 0.33)}
_WEATHER_SLOPES = (1.0, 0.7)
# Of the four slopes, and of ln(the rate's weather over its contrast), which is only inferred. Student's t.
_SLOPE_LEEWAY, _FREEDOM = np.array([0.07, 0.12, 0.4, 0.3, 0.25]), 5
# Storms have heavier tails than the normal, so a mode counts as half an observation.
_MODE_WEIGHT = 0.5
# The gain in log likelihood that a pattern must bring: with that weight, the 5 % point of chi-squared for
# two.
_EVIDENCE = 1.5


class Modes(NamedTuple):
    """Fields, or their contrasts, as independent amplitudes."""

    products: Array  # (mode, field, field): the mean product of the amplitudes
    counts: Array  # (mode,): how many amplitudes that is the mean of
    # (range, mode): the variance that a unit of climate, or of one year's weather, gives each mode.
    climate: Array
    weather: Array


class Scales(NamedTuple):
    """Covariances as (range, field, field). The last field is the rate; without totals it is the only one."""

    climate: Array
    weather: Array  # of a single year
    local_slope: float
    has_pattern: bool


def correlation(distance: Array, range_km: float) -> Array:
    """Matérn's model of smoothness 3/2."""
    scaled = distance * (3**0.5 / range_km)
    return (1 + scaled) * np.exp(-scaled)


def spectrum(wavenumber: Array, range_km: float) -> Array:
    """The Fourier transform of `correlation` in the plane, in km², at radians per km."""
    decay = 3**0.5 / range_km
    return 6 * np.pi * decay**3 / (decay**2 + wavenumber**2) ** 2.5


def fit_scales(fields: Modes, contrasts: Modes | None, probability: float, yearly_error: float) -> Scales:
    """The most probable variances and slopes. `yearly_error` is the expected scatter of a year's ln R."""
    posterior = _Posterior([fields] if contrasts is None else [fields, contrasts], probability, yearly_error)
    starts = [posterior.prior]
    if contrasts is None and fields.products.shape[-1] == 2:
        # Only the priors then tell climate from weather, and the posterior has a peak for each. The search
        # must also start from the weather's, or it may draw a year's storms.
        starts.append(posterior.weather_start())
    fits = [minimize(posterior.cost, start, jac=True, method="L-BFGS-B") for start in starts]
    best = min(fits, key=lambda fit: fit.fun).x
    variances, loadings = posterior.components(best, is_contrast=False)
    covariances = np.einsum("pk,pkf,pkg->pkfg", variances, loadings, loadings)
    has_pattern = _gain_of_pattern(fields, variances, loadings) > _EVIDENCE
    return Scales(covariances[:2].sum(axis=0), covariances[2:].sum(axis=0), best[-5], has_pattern)


def _gain_of_pattern(fields: Modes, variances: Array, loadings: Array) -> float:
    """In log likelihood: climate from the best range upwards, against sites that differ one by one."""

    def misfit(shortest: int, share: float) -> float:
        """Ranges below the shortest go, and this share of their variance passes to the nugget."""
        kept = variances.copy()
        kept[:2, 1:shortest] = 0
        kept[:2, 0] += share * variances[:2, 1:shortest].sum(axis=1)
        return _misfit(fields, kept, loadings)[0]

    def best(shortest: int) -> float:
        return min(misfit(shortest, share) for share in (0, 0.03, 0.1, 0.3, 1))

    return best(RANGES_KM.size) - min(map(best, range(1, RANGES_KM.size)))


class _Posterior:
    """Parameters: four parts' log variances at each range, four slopes, and the contrast's scale.

    The parts are the climate of the totals, the rest of the rate's, and then the same two for the weather.
    """

    def __init__(self, modes: list[Modes], probability: float, yearly_error: float) -> None:
        self._modes, self._fields = modes, modes[0].products.shape[-1]
        deviations = [_TOTAL_CLIMATE, _RATE_CLIMATE, _TOTAL_WEATHER, yearly_error * _RATE_WEATHER_SHARES**0.5]
        slopes = [
            np.interp(-np.log(probability), -np.log(list(_CLIMATE_SLOPES)), column)
            for column in zip(*_CLIMATE_SLOPES.values())
        ]
        self.prior = np.concatenate([2 * np.log(deviations).ravel(), slopes, _WEATHER_SLOPES, [0]])
        self._precision = block_diag(
            *(
                np.linalg.inv(4 * (shared**2 + np.diag(own**2 * np.ones(RANGES_KM.size))))
                for shared, own in _LEEWAY
            )
        )

    def weather_start(self) -> Array:
        """The prior, but with the weather following the totals as steeply as the fields do."""
        fields, start = self._modes[0], self.prior.copy()
        total, shared = (fields.counts / fields.weather.sum(axis=0)) @ fields.products[:, 0]
        start[-3] = np.clip(shared / max(total, 1e-30), -10, 10)
        return start

    def components(self, parameters: Array, is_contrast: bool) -> tuple[Array, Array]:
        """Variances as (part, range), and how each enters the fields, as (part, range, field)."""
        variances = np.exp(parameters[:-5].clip(-40, 5)).reshape(4, -1)
        if is_contrast:
            variances[:2] = 0
            variances[3] *= np.exp(-2 * parameters[-1])
        loadings = np.ones((*variances.shape, 2))
        loadings[1::2, :, 0] = 0
        loadings[::2, :, 1] = parameters[-5:-1].reshape(2, 2)[:, _IS_REGIONAL]
        return variances, loadings[..., -self._fields :]

    def cost(self, parameters: Array) -> tuple[float, Array]:
        """Minus the log posterior, and its gradient."""
        offset = parameters - self.prior
        pull, scaled = self._precision @ offset[:-5], offset[-5:] / _SLOPE_LEEWAY
        cost = offset[:-5] @ pull / 2 + (_FREEDOM + 1) / 2 * np.log1p(scaled**2 / _FREEDOM).sum()
        gradient = np.append(pull, (_FREEDOM + 1) * scaled / (_FREEDOM + scaled**2) / _SLOPE_LEEWAY)
        for is_contrast, modes in enumerate(self._modes):
            misfit, by_variance, by_slope = _misfit(modes, *self.components(parameters, bool(is_contrast)))
            cost += misfit
            gradient[:-5] += by_variance.ravel()
            gradient[-5:-1] += (by_slope[::2] @ np.eye(2)[_IS_REGIONAL]).ravel()
            gradient[-1] -= 2 * is_contrast * by_variance[3].sum()
        return cost, gradient


def _misfit(modes: Modes, variances: Array, loadings: Array) -> tuple[float, Array, Array]:
    """Minus the log likelihood; and its slope in each log variance, and in each loading on the rate."""
    spectra = np.vstack([modes.climate, modes.climate, modes.weather, modes.weather])
    shapes = loadings[..., :, None] * loadings[..., None, :]
    covariance = np.tensordot(
        spectra.T, (variances[..., None, None] * shapes).reshape(-1, *shapes.shape[2:]), 1
    )
    inverse, determinant = invert(covariance)
    weight, explained = _MODE_WEIGHT * modes.counts / 2, inverse @ modes.products
    misfit = weight @ (np.log(determinant) + np.einsum("mff->m", explained))
    slopes = np.tensordot(spectra * weight, inverse - explained @ inverse, 1).reshape(shapes.shape)
    by_loading = 2 * variances * np.einsum("pkf,pkf->pk", slopes[..., -1, :], loadings)
    return float(misfit), variances * (slopes * shapes).sum(axis=(2, 3)), by_loading


def invert(matrices: Array) -> tuple[Array, Array]:
    """Inverses and determinants of symmetric matrices of one or two rows. Far quicker than LAPACK's loop."""
    if matrices.shape[-1] == 1:
        return 1 / matrices, matrices[..., 0, 0]
    determinant = np.maximum(matrices[..., 0, 0] * matrices[..., 1, 1] - matrices[..., 0, 1] ** 2, 1e-300)
    return matrices[..., ::-1, ::-1] * [[1, -1], [-1, 1]] / determinant[..., None, None], determinant
