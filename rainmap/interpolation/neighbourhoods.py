"""Kriging of networks too large for one system: overlapping patches, blended without seams."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from rainmap.core.conventions import Array
from rainmap.interpolation.kriging import Gauges, Kriging, Variogram

LARGEST_SYSTEM = 1000
_CORE, _PATCH, _BLENDED = 80, 450, 4


def kriging_for(gauges: Gauges, variogram: Variogram) -> "Kriging | PatchedKriging":
    return (Kriging if len(gauges.points) <= LARGEST_SYSTEM else PatchedKriging)(gauges, variogram)


def fading_weights(distance: Array) -> Array:
    """Inverse-square weights for all columns but the last, which fall to zero at the last one's distance.

    A neighbour therefore has no weight left when it drops out, and the result has no step (Franke and
    Little).
    """
    weights = (1 / (distance[:, :-1] + 1e-6) - 1 / (distance[:, -1:] + 1e-6)) ** 2 + 1e-30
    return weights / weights.sum(axis=1, keepdims=True)


class Patches:
    """`solve` makes a model of the gauges in some rows. Each patch holds the `shared` rows too."""

    def __init__(
        self, points: Array, solve: Callable[[Array], Any], core: int, near: int, shared: Array
    ) -> None:
        self._make = solve
        self._cores = _split(points, np.arange(len(points)), core)
        self._centres = np.array([points[rows].mean(axis=0) for rows in self._cores])
        nearest = KDTree(points).query(self._centres, near)[1]
        self._patches = [np.unique(np.concatenate([*rows, shared])) for rows in zip(nearest, self._cores)]
        self._left_out: dict[int, Array] = {}

    def predict(self, points: Array, trend: Array) -> tuple[Array, Array]:
        distance, nearest = KDTree(self._centres).query(points, _BLENDED + 1)
        weights, blend = fading_weights(distance), None
        for patch in np.unique(nearest[:, :-1]):
            rows, rank = np.nonzero(nearest[:, :-1] == patch)
            own = np.array(self._solve(patch).predict(points[rows], trend[rows]))
            blend = np.zeros((2, len(points), own.shape[-1])) if blend is None else blend
            blend[:, rows] += weights[rows, rank, None] * own
        estimate, variance = np.asarray(blend)
        return estimate, variance

    def leave_one_out(self) -> tuple[Array, ...]:
        for patch in set(range(len(self._cores))) - set(self._left_out):
            self._solve(patch)
        joined = np.concatenate([self._left_out[patch] for patch in range(len(self._cores))], axis=1)
        return tuple(joined[:, np.argsort(np.concatenate(self._cores))])

    def _solve(self, patch: int) -> Any:
        """The systems are too large to keep, so each one's left-out predictions are kept in its place."""
        model = self._make(self._patches[patch])
        own = np.searchsorted(self._patches[patch], self._cores[patch])
        self._left_out[patch] = np.array(model.leave_one_out())[:, own]
        return model


class PatchedKriging(Patches):
    def __init__(self, gauges: Gauges, variogram: Variogram) -> None:
        self.gauges, self.variogram = gauges, variogram
        super().__init__(
            gauges.points, lambda rows: Kriging(gauges.take(rows), variogram), _CORE, _PATCH, np.empty(0, int)
        )
        # Where a field has no pattern, each patch's own mean would draw one.
        root = gauges.noise_shape[:, None] ** -0.5
        self._overall = np.linalg.lstsq(gauges.trend * root, gauges.values * root)[0]

    def predict(self, points: Array, trend: Array) -> tuple[Array, Array]:
        estimate, variance = super().predict(points, trend)
        return np.where(self.variogram.sill > 0, estimate, trend @ self._overall), variance


def _split(points: Array, members: Array, most: int) -> list[Array]:
    if members.size <= most:
        return [members]
    order = members[np.argsort(points[members, np.ptp(points[members], axis=0).argmax()], kind="stable")]
    return _split(points, order[: order.size // 2], most) + _split(points, order[order.size // 2 :], most)
