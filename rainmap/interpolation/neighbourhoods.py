"""Kriging of networks too large for one system: overlapping patches, blended without seams."""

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


class PatchedKriging:
    def __init__(self, gauges: Gauges, variogram: Variogram) -> None:
        self.gauges, self.variogram = gauges, variogram
        self._cores = _split(gauges.points, np.arange(len(gauges.points)))
        self._centres = np.array([gauges.points[core].mean(axis=0) for core in self._cores])
        nearest = KDTree(gauges.points).query(self._centres, _PATCH)[1]
        self._patches = [np.union1d(near, core) for near, core in zip(nearest, self._cores)]
        self._left_out: dict[int, tuple[Array, Array]] = {}
        # Where a field has no pattern, each patch's own mean would draw one.
        root = gauges.noise_shape[:, None] ** -0.5
        self._overall = np.linalg.lstsq(gauges.trend * root, gauges.values * root)[0]

    def predict(self, points: Array, trend: Array) -> tuple[Array, Array]:
        distance, nearest = KDTree(self._centres).query(points, _BLENDED + 1)
        weights = fading_weights(distance)
        blend = np.zeros((2, len(points), self.gauges.values.shape[1]))
        for patch in np.unique(nearest[:, :-1]):
            rows, rank = np.nonzero(nearest[:, :-1] == patch)
            blend[:, rows] += weights[rows, rank, None] * np.array(
                self._solve(patch).predict(points[rows], trend[rows])
            )
        return np.where(self.variogram.sill > 0, blend[0], trend @ self._overall), blend[1]

    def leave_one_out(self) -> tuple[Array, Array]:
        results = np.empty((2, *self.gauges.values.shape))
        for patch, core in enumerate(self._cores):
            if patch not in self._left_out:
                self._solve(patch)
            results[:, core] = self._left_out[patch]
        return results[0], results[1]

    def _solve(self, patch: int) -> Kriging:
        """The systems are too large to keep, so each one's left-out predictions are kept in its place."""
        model = Kriging(self.gauges.take(self._patches[patch]), self.variogram)
        own = np.searchsorted(self._patches[patch], self._cores[patch])
        estimate, variance = model.leave_one_out()
        self._left_out[patch] = estimate[own], variance[own]
        return model


def _split(points: Array, members: Array) -> list[Array]:
    if members.size <= _CORE:
        return [members]
    order = members[np.argsort(points[members, np.ptp(points[members], axis=0).argmax()], kind="stable")]
    return _split(points, order[: order.size // 2]) + _split(points, order[order.size // 2 :])
