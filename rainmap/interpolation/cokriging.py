"""The climate of the rain rate between gauges, from their rates and their totals together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from rainmap.core.computing import in_batches
from rainmap.core.conventions import Array
from rainmap.interpolation.evidence import Evidence, contrast_weights
from rainmap.interpolation.neighbourhoods import fading_weights
from rainmap.interpolation.scales import RANGES_KM, Modes, Scales, correlation, fit_scales
from rainmap.interpolation.variogram import sample_of

# The level is unknown: its prior variance dwarfs all else.
_LEVEL_VARIANCE = 10.0
# Prior standard deviation of ln(annual rainfall) for each standard deviation of a trend.
_TOTAL_TREND = 0.3
# The error varies smoothly, and costs far more than the estimate. It is worked out this many times across a
# map.
_ERROR_STEPS = 36
_BATCH = 1024


class Sites(NamedTuple):
    points: Array  # (site, xyz) in km
    trends: Array  # (site, trend, probability), standardised

    def take(self, rows: Array | slice) -> "Sites":
        return Sites(self.points[rows], self.trends[rows])


class Model(NamedTuple):
    scales: list[Scales]  # for each probability
    # (probability, 2, 2), from `contrast_weights`.
    contrast_weights: Array | None
    # Shorter ranges than this would only ring each gauge, so they count as error.
    shortest_km: float
    # (trend, probability): the prior standard deviation of the rate's own slope on each trend.
    trend_leeway: Array


def fit_model(sites: Sites, evidence: Evidence, spacing_km: float, trend_leeway: Array) -> Model:
    rows = sample_of(sites.points)
    sites, paired, evidence = sites.take(rows), evidence.has_contrast[rows], evidence.take(rows)
    basis, climate, weather = _modes(sites, evidence.years)
    weights = None
    contrasts: Sequence[Modes | None] = [None] * evidence.probability.size
    if paired.sum() > 3 and evidence.contrasts is not None:
        moments = np.array([evidence.totals, evidence.intensity])
        local = basis[:, : len(basis.T) * 4 // 5].T
        triples = [local @ np.column_stack([*moments, rate]) for rate in evidence.rates.T]
        weights = np.array([contrast_weights(triple.T @ triple) for triple in triples])
        own = (
            (basis, climate, weather) if paired.all() else _modes(sites.take(paired), evidence.years[paired])
        )
        amplitudes = own[0].T @ evidence.contrasts[paired]
        contrasts = [_as_modes(amplitudes @ weight.T, *own[1:]) for weight in weights]
    scales = [
        fit_scales(_as_modes(basis.T @ evidence.fields(column), climate, weather), contrast, percent, error)
        for column, (contrast, percent, error) in enumerate(
            zip(contrasts, evidence.probability, evidence.yearly_error)
        )
    ]
    return Model(scales, weights, spacing_km / 4, trend_leeway)


def _as_modes(amplitudes: Array, climate: Array, weather: Array) -> Modes:
    return Modes(amplitudes[:, :, None] * amplitudes[:, None], np.ones(len(amplitudes)), climate, weather)


def _modes(sites: Sites, years: Array) -> tuple[Array, Array, Array]:
    """Weights for nearly independent modes, free of level and trends and finest first; and their spectra."""
    kernels, root = _kernels(sites.points), np.sqrt(years)[:, None]
    trends = np.column_stack([np.ones(len(years)), sites.trends.mean(axis=-1)])
    free = np.linalg.qr(trends * root, "complete")[0][:, trends.shape[1] :]
    vectors = free @ np.linalg.eigh(free.T @ (kernels[1:].sum(axis=0) * root * root.T) @ free)[1]
    climate, weather = ((kernels @ each * each).sum(axis=1) for each in (vectors * root, vectors))
    return vectors * root, climate, weather


def _kernels(points: Array) -> Array:
    distance = cdist(points, points)
    return np.array([np.eye(len(points)), *(correlation(distance, range_km) for range_km in RANGES_KM[1:])])


def level_variance(points: Array, years: Array, model: Model) -> Array:
    """By probability: what weather shared by the whole network leaves in the mean of ln(1 + R)."""
    rows = sample_of(points)
    weights = np.sqrt(years[rows]) / years[rows].sum()
    shares = _kernels(points[rows])[1:] @ weights @ weights
    return np.array([shares @ scales.weather[1:, -1, -1] for scales in model.scales])


class Cokriging:
    """All arrays that it returns have a column for each probability."""

    def __init__(self, sites: Sites, evidence: Evidence, model: Model, has_contrast: Array) -> None:
        self._sites, self._model, count = sites, model, len(sites.points)
        self._shown = np.flatnonzero(model.shortest_km <= RANGES_KM)
        kernels, shrinking = _kernels(sites.points), np.outer(evidence.years, evidence.years) ** -0.5
        self._means, self._precisions, self._weights, self._left_out = [], [], [], []
        for column, scales in enumerate(model.scales):
            fields, trends = evidence.fields(column), sites.trends[..., column]
            blocks = np.tensordot(scales.weather, kernels, (0, 0)) * shrinking
            blocks += np.tensordot(scales.climate, kernels, (0, 0))
            blocks += np.tensordot(
                self._trend_covariances(column), trends.T[:, :, None] * trends.T[:, None], (0, 0)
            )
            blocks += _LEVEL_VARIANCE * np.eye(len(blocks))[..., None, None]
            covariance = blocks.transpose(0, 2, 1, 3).reshape(len(blocks) * count, -1)
            covariance.flat[:: len(covariance) + 1] += 1e-9
            precision = cho_solve(cho_factor(covariance, check_finite=False), np.eye(len(covariance)))
            contrast = np.zeros(fields.shape)
            if model.contrast_weights is not None and evidence.contrasts is not None:
                contrast[has_contrast] = evidence.contrasts[has_contrast] @ model.contrast_weights[column].T
            weights, swing = (precision @ part.T.ravel() for part in (fields - fields.mean(axis=0), contrast))
            self._means.append(fields[:, -1].mean())
            self._precisions.append(precision)
            self._weights.append(weights.reshape(-1, count))
            self._left_out.append(_left_out(fields[:, -1], contrast[:, -1], precision, weights, swing))

    def _trend_covariances(self, column: int) -> Array:
        """(trend, field, field). What a trend does to the totals passes to the rate like local climate."""
        scales = self._model.scales[column]
        shared = _TOTAL_TREND**2 * np.outer([1, scales.local_slope], [1, scales.local_slope])
        own = np.multiply.outer(self._model.trend_leeway[:, column] ** 2, [[0, 0], [0, 1]])
        fields = scales.climate.shape[-1]
        return (shared + own)[:, -fields:, -fields:]

    def slopes(self) -> tuple[Array, Array]:
        """The rate's slope on each trend, and its variance."""
        found = []
        for column, (precision, weights) in enumerate(zip(self._precisions, self._weights)):
            prior = self._trend_covariances(column)[:, -1]
            cross = (prior[:, :, None] * self._sites.trends[..., column].T[:, None]).reshape(-1, weights.size)
            found.append([cross @ weights.ravel(), prior[:, -1] - (cross @ precision * cross).sum(axis=1)])
        slopes, variances = np.moveaxis(np.array(found), 0, -1)
        return slopes, variances

    def predict(self, points: Array, trends: Array) -> tuple[Array, Array]:
        """The climate, and the variance of its error."""
        by_range = np.array(
            [
                scales.climate[self._shown, -1] @ weights
                for scales, weights in zip(self._model.scales, self._weights)
            ]
        ).transpose(1, 2, 0)
        level = self._means + _LEVEL_VARIANCE * np.array([weights[-1].sum() for weights in self._weights])

        def batch(rows: slice) -> Array:
            distance = cdist(points[rows], self._sites.points)
            return level + sum(
                correlation(distance, RANGES_KM[at]) @ part for at, part in zip(self._shown, by_range)
            )

        estimate = in_batches(batch, len(points), _BATCH) + (trends * self.slopes()[0]).sum(axis=1)
        if len(points) <= _ERROR_STEPS**2:
            return estimate, self._variance(Sites(points, trends))
        boxes = np.floor(points / (np.ptp(points, axis=0).max() / _ERROR_STEPS)).astype(np.int64)
        rows = np.unique((boxes - boxes.min(axis=0)) @ [1, 64, 64**2], return_index=True)[1]
        variance = self._variance(Sites(points[rows], trends[rows]))
        tree = KDTree(points[rows])

        def between(part: slice) -> Array:
            distance, nearest = tree.query(points[part], min(9, len(rows)))
            return np.einsum("tn,tnp->tp", fading_weights(distance), variance[nearest[:, :-1]])

        return estimate, in_batches(between, len(points))

    def _variance(self, targets: Sites) -> Array:
        distance = cdist(targets.points, self._sites.points)
        kernels = np.array([correlation(distance, RANGES_KM[at]) for at in self._shown])
        variances = []
        for column, (scales, precision) in enumerate(zip(self._model.scales, self._precisions)):
            prior, there = self._trend_covariances(column)[:, -1], targets.trends[..., column]
            cross = np.tensordot(scales.climate[self._shown, -1], kernels, (0, 0))
            cross += (prior.T[:, None] * there) @ self._sites.trends[..., column].T
            cross[-1] += _LEVEL_VARIANCE
            cross = np.hstack(list(cross))
            whole = scales.climate[:, -1, -1].sum() + _LEVEL_VARIANCE + there**2 @ prior[:, -1]
            variances.append(whole - (cross @ precision * cross).sum(axis=1))
        return np.maximum(np.transpose(variances), 0)

    def leave_one_out(self) -> tuple[Array, ...]:
        """Each gauge from the others; that error's variance; and its square when the years differ too."""
        return tuple(np.moveaxis(np.array(self._left_out), 0, -1))


def _left_out(rates: Array, contrast: Array, precision: Array, weights: Array, swing: Array) -> list[Array]:
    """Dubrule's formula, with both of a gauge's fields left out together."""
    count, rows = len(rates), np.arange(len(rates))
    own = precision.reshape(-1, count, len(precision) // count, count)[:, rows, :, rows]
    covariance = np.linalg.inv(own)[:, -1]
    error, swing_error = ((covariance * part.reshape(-1, count).T).sum(axis=1) for part in (weights, swing))
    # The two halves of the years are the record plus and minus its contrast. Each predicts the other.
    across = 2 * contrast - swing_error
    return [rates - error, covariance[:, -1], error**2 + (across - across.mean()) ** 2]
