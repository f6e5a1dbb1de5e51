"""Kriging of several fields at once, with a trend and with noise that differs from gauge to gauge.

The covariance of field f between gauges is `sill[f] K + noise[f] diag(shape)`, where K is their
correlation. One eigendecomposition of K, scaled by the shape, therefore inverts it for every field.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from rainmap.core.compiled import compiled
from rainmap.core.computing import in_batches
from rainmap.core.conventions import Array

# Targets in one batch: few enough to stay in the processor's cache.
_BATCH = 256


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


@compiled
def correlation(first: Array, second: Array, range_km: float) -> Array:
    """The Cauchy model, 1/sqrt(1 + (distance/range)²), between two sets of points.

    It is smooth at the gauges, and its long tail lets one range serve local and regional patterns.
    """
    if first.shape[1] != 3 or second.shape[1] != 3:
        raise IndexError("Points have three coordinates.")
    axes = second.T.copy()
    values = np.empty((len(first), len(second)))
    for row in range(len(first)):
        x, y, z = first[row, 0], first[row, 1], first[row, 2]
        for column in range(len(second)):
            square = (axes[0, column] - x) ** 2 + (axes[1, column] - y) ** 2 + (axes[2, column] - z) ** 2
            values[row, column] = range_km / math.sqrt(range_km**2 + square)
    return values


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
        self.trend_covariance = np.linalg.pinv(np.einsum("nf,nk,nl->fkl", self._inverse, trend, trend))
        self.coefficients = np.einsum(
            "fkl,nl,nf->fk", self.trend_covariance, trend, self._inverse * values, optimize=True
        )
        self._weights = self._basis @ (self._inverse * (values - trend @ self.coefficients.T))
        self._trend_weights = np.tensordot(self._basis, self._inverse[:, :, None] * trend[:, None], 1)

    def predict(self, points: Array, trend: Array) -> tuple[Array, Array]:
        """Estimate and error variance of the noise-free fields, each (point, field)."""
        count, fields, terms = self._trend_weights.shape
        sill = self.variogram.sill
        weights = np.hstack([self._weights, self._trend_weights.reshape(count, -1)])
        # The variance is nearly all of the work, and needs few digits unless the nugget is tiny.
        precision: Any = np.float32 if (self.variogram.noise > 1e-3 * sill).all() else np.float64
        basis, inverse, edges = self._basis, self._inverse, [0, count]
        if fields == 1:
            # One field allows a triangular basis, whose zeros need not be multiplied.
            basis = np.asarray(np.linalg.qr((basis * np.sqrt(inverse.T)).T, "r")).T
            inverse = np.ones_like(inverse)
            edges = np.linspace(0, count, 2 + count // 100).astype(int).tolist()
        panels = [(start, basis[start:, start:stop].astype(precision)) for start, stop in pairwise(edges)]
        inverse = inverse.astype(precision)

        def batch(rows: slice) -> Array:
            closeness = correlation(points[rows], self.gauges.points, self.variogram.range_km)
            rounded = closeness.astype(precision)
            explained = sum(
                np.square(rounded[:, start:] @ panel) @ inverse[start : start + panel.shape[1]]
                for start, panel in panels
            )
            return np.column_stack([closeness @ weights, explained])

        # Threads that each take whole batches keep all cores busy between the matrix products too.
        with threadpool_limits(1, "blas"):
            products, explained = np.hsplit(in_batches(batch, len(points), _BATCH), [weights.shape[1]])
        estimate = trend @ self.coefficients.T + sill * products[:, :fields]
        unmet = trend[:, None] - sill[:, None] * products[:, fields:].reshape(-1, fields, terms)
        variance = (
            sill - sill**2 * explained + np.einsum("mfk,fkl,mfl->mf", unmet, self.trend_covariance, unmet)
        )
        return estimate, np.maximum(variance, 0)

    def leave_one_out(self) -> tuple[Array, Array]:
        """Each gauge predicted from all the others, and the variance of that error (Dubrule 1983)."""
        precision = self._basis**2 @ self._inverse - np.einsum(
            "nfk,fkl,nfl->nf", self._trend_weights, self.trend_covariance, self._trend_weights
        )
        return self.gauges.values - self._weights / precision, 1 / precision
