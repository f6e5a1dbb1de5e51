"""Variograms fitted by restricted maximum likelihood."""

import numpy as np
from scipy.spatial import KDTree

from rainmap.core.conventions import Array
from rainmap.interpolation.kriging import Gauges, Variogram, decompose

_RANGES = 8
_MOST_GAUGES = 800
_NOISE_SHARES = np.append(1 / (1 + np.geomspace(500, 0.02, 45)), 1.0)
# Twice the gain in log likelihood that a spatial pattern must bring: the 5 % point of chi-squared.
_EVIDENCE = 3.84


def neighbour_distances(points: Array) -> Array:
    """From each distinct position to the nearest other."""
    distinct = np.unique(np.round(points, 2), axis=0)
    return KDTree(distinct).query(distinct, 2)[0][:, 1]


def fit_variogram(gauges: Gauges, least_noise: Array, leading: int) -> Variogram:
    """One range, chosen on the `leading` field, and a sill and a nugget for each field.

    `least_noise` keeps the nugget from falling below what the length of the records alone must cause.
    """
    extent = float(np.linalg.norm(np.ptp(gauges.points, axis=0)))
    # A range below the gauge spacing cannot be told from noise, and would ring every gauge.
    shortest = float(np.median(neighbour_distances(gauges.points)))
    gauges = gauges.take(sample_of(gauges.points))
    ranges = np.geomspace(shortest, max(extent / 2, 2 * shortest), _RANGES)
    fits = [_profile(gauges, range_km, least_noise) for range_km in ranges]
    best = int(np.argmin([deviance[:, leading].min() for deviance, _ in fits]))
    deviance, scale = fits[best]
    choice = np.where(deviance[-1] - deviance.min(axis=0) > _EVIDENCE, deviance.argmin(axis=0), -1)
    total, share = scale[choice, np.arange(choice.size)], _NOISE_SHARES[choice]
    return Variogram(float(ranges[best]), total * (1 - share), total * share)


def sample_of(points: Array) -> Array:
    """Of a large network: scattered gauges for the long distances, and a few clusters for the short."""
    if len(points) <= _MOST_GAUGES:
        return np.arange(len(points))
    scattered = np.random.default_rng(0).choice(len(points), _MOST_GAUGES // 2, replace=False)
    return np.union1d(scattered, KDTree(points).query(points[scattered[:20]], _MOST_GAUGES // 40)[1])


def _profile(gauges: Gauges, range_km: float, least_noise: Array) -> tuple[Array, Array]:
    """Deviance and best total variance, for each (share of noise, field)."""
    eigenvalues, basis = decompose(gauges, range_km)
    trend, values = basis.T @ gauges.trend, basis.T @ (gauges.values - gauges.values.mean(axis=0))
    inverse = 1 / (np.outer(1 - _NOISE_SHARES, eigenvalues) + _NOISE_SHARES[:, None])
    normal = np.einsum("sn,nk,nl->skl", inverse, trend, trend) + 1e-12 * np.eye(trend.shape[1])
    moment = np.einsum("sn,nk,nf->skf", inverse, trend, values, optimize=True)
    squares = inverse @ values**2 - (moment * np.linalg.solve(normal, moment)).sum(axis=1)
    constant = np.linalg.slogdet(normal)[1] - np.log(inverse).sum(axis=1)
    freedom = len(trend) - trend.shape[1]
    scale = np.maximum(squares / freedom, np.maximum(least_noise, 1e-12) / _NOISE_SHARES[:, None])
    return constant[:, None] + freedom * np.log(scale) + squares / scale, scale
