"""Kriging of several fields at once, with a trend and with noise that differs from gauge to gauge.

The covariance of field f between gauges is `sill[f] K + noise[f] diag(shape)`, where K is their
correlation. One eigendecomposition of K, scaled by the shape, therefore inverts it for every field.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rainmap.conventions import Array

# Targets times gauges in one batch: small enough to stay in the processor's cache.
_BATCH = 200_000


class Gauges(NamedTuple):
    points: Array  # (gauge, xyz) in km
    values: Array  # (gauge, field)
    noise_shape: Array  # (gauge,), about 1
    trend: Array  # (gauge, term); the first term is the constant

    def take(self, rows: Array) -> "Gauges":
        return Gauges(*(part[rows] for part in self))


@dataclass(frozen=True)
class Variogram:
    range_km: float
    sill: Array  # per field; 0 where the data show no spatial pattern
    noise: Array  # per field: the nugget of a gauge whose shape is 1


def correlation(first: Array, second: Array, range_km: float) -> Array:
    """The Cauchy model, 1/sqrt(1 + (distance/range)²), between two sets of points.

    It is smooth at the gauges, and its long tail lets one range serve local and regional patterns.
    """
    origin = second.mean(axis=0)
    first, second = (first - origin) / range_km, (second - origin) / range_km
    # 1 + |a - b|² as one matrix product.
    left = np.column_stack([first, 1 + (first**2).sum(axis=1), np.ones(len(first))])
    right = np.column_stack([-2 * second, np.ones(len(second)), (second**2).sum(axis=1)])
    values = left @ right.T
    return np.reciprocal(np.sqrt(values, out=values), out=values)


def decompose(gauges: Gauges, range_km: float) -> tuple[Array, Array]:
    """Eigenvalues, and a basis B such that the inverse covariance is B diag(1/(sill λ + noise)) Bᵀ."""
    scale = gauges.noise_shape**-0.5
    matrix = correlation(gauges.points, gauges.points, range_km) * np.outer(scale, scale)
    eigenvalues, vectors = np.linalg.eigh(matrix)
    return np.maximum(eigenvalues, 0), vectors * scale[:, None]


class Kriging:
    def __init__(self, gauges: Gauges, variogram: Variogram) -> None:
        self.gauges, self.variogram = gauges, variogram
        eigenvalues, self._basis = decompose(gauges, variogram.range_km)
        self._inverse = 1 / (np.outer(eigenvalues, variogram.sill) + variogram.noise)  # (gauge, field)
        trend, values = self._basis.T @ gauges.trend, self._basis.T @ gauges.values
        self._trend_covariance = np.linalg.pinv(np.einsum("nf,nk,nl->fkl", self._inverse, trend, trend))
        self.coefficients = np.einsum(
            "fkl,nl,nf->fk", self._trend_covariance, trend, self._inverse * values, optimize=True
        )
        self._weights = self._basis @ (self._inverse * (values - trend @ self.coefficients.T))
        self._trend_weights = np.tensordot(self._basis, self._inverse[:, :, None] * trend[:, None], 1)

    def predict(self, points: Array, trend: Array) -> tuple[Array, Array]:
        """Estimate and error variance of the noise-free fields, each (point, field)."""
        count, fields, terms = self._trend_weights.shape
        sill = self.variogram.sill
        weights = np.hstack([self._weights, self._trend_weights.reshape(count, -1)])
        products = np.empty((len(points), weights.shape[1]))
        explained = np.empty((len(points), fields))
        # The variance is nearly all of the work, and needs few digits unless the nugget is tiny.
        precision: Any = np.float32 if (self.variogram.noise > 1e-3 * sill).all() else np.float64
        basis, inverse = self._basis.astype(precision), self._inverse.astype(precision)
        size = max(_BATCH // count, 256)
        for start in range(0, len(points), size):
            batch = slice(start, start + size)
            closeness = correlation(points[batch], self.gauges.points, self.variogram.range_km)
            products[batch] = closeness @ weights
            projected = closeness.astype(precision) @ basis
            explained[batch] = np.square(projected, out=projected) @ inverse
        estimate = trend @ self.coefficients.T + sill * products[:, :fields]
        unmet = trend[:, None] - sill[:, None] * products[:, fields:].reshape(-1, fields, terms)
        variance = (
            sill - sill**2 * explained + np.einsum("mfk,fkl,mfl->mf", unmet, self._trend_covariance, unmet)
        )
        return estimate, np.maximum(variance, 0)

    def leave_one_out(self) -> tuple[Array, Array]:
        """Each gauge predicted from all the others, and the variance of that error (Dubrule 1983)."""
        precision = self._basis**2 @ self._inverse - np.einsum(
            "nfk,fkl,nfl->nf", self._trend_weights, self._trend_covariance, self._trend_weights
        )
        return self.gauges.values - self._weights / precision, 1 / precision
