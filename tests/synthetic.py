"""Seeded rainfall, and the exceedance definition by full sort."""

import numpy as np
import pandas as pd
import xarray as xr


def rain(shape, seed=0, wet=0.1, quantum=None, missing=0.0):
    rng = np.random.default_rng(seed)
    depth = np.where(rng.random(shape) < wet, rng.lognormal(-0.9, 1.15, shape), 0)
    if quantum:
        depth = np.round(depth / quantum) * quantum
    depth[rng.random(shape) < missing] = np.nan
    return depth.astype(np.float32)


def record(values, step="1h", start="2021-01-01", **coords):
    dims = {1: ["time"], 2: ["time", "station"], 3: ["time", "lat", "lon"]}[values.ndim]
    time = pd.date_range(start, periods=len(values), freq=step)
    return xr.DataArray(values, dims=dims, coords={"time": time, **coords}, attrs={"units": "mm"})


def by_full_sort(depths, minutes, probabilities, weights=None):
    """NaN beyond the record's reach."""
    valid = ~np.isnan(depths)
    weights = np.ones(valid.sum()) if weights is None else weights[valid]
    values, which = np.unique(-depths[valid].astype(float), return_inverse=True)
    shares = (np.bincount(which, weights) / weights.sum())[values < 0]
    at_or_above = shares.cumsum()
    position = np.sqrt(at_or_above * (at_or_above - shares))
    position[0] = shares[0] / 2
    wanted = np.asarray(probabilities) / 100
    depth = np.interp(np.log(wanted), np.log(position), -values[values < 0], left=np.nan)
    return np.where(wanted > at_or_above[-1], 0, depth) * 60 / minutes


def network(count=40, seed=0, west=13.0, east=18.0, south=49.0, north=50.5, noise=0.05):
    """One-minute curves whose R0.01 rises from 25 mm/h in the west to 45 in the east."""
    rng = np.random.default_rng(seed)
    along, lat = rng.random(count), rng.uniform(south, north, count)
    lon = (west + along * (east - west) + 180) % 360 - 180
    probability = np.array([1, 0.1, 0.01, 0.001])
    r0p01 = (25 + 20 * along) * np.exp(rng.normal(0, noise, count))
    return xr.Dataset(
        {
            "rain_rate": (("probability", "station"), np.outer([0.06, 0.3, 1, 2.1], r0p01)),
            "valid_years": ("station", np.full(count, 10.0)),
        },
        coords={
            "probability": probability,
            "station": np.array([f"{number:04d}" for number in range(count)], dtype=object),
            "lat": ("station", lat),
            "lon": ("station", lon),
            "altitude": ("station", rng.uniform(200, 600, count)),
        },
        attrs={"integration_time": 1.0, "method": "measured"},
    )


def storms(lon, lat, years, climate=1.0, seed=0):
    """Hourly depths at places, as (time, place): widespread rain, and thunderstorms that neighbours share.

    The long-term rate is the same everywhere, times `climate`.
    """
    rng, hours = np.random.default_rng(seed), round(8766 * years)
    x, y = 71.5 * np.ravel(lon), 111.2 * np.ravel(lat)
    depths = np.zeros((hours, x.size), np.float32)
    for radius, hits_a_year, mean_log, spread in ((120, 220, -0.6, 0.8), (8, 14, 1.6, 0.8)):
        box = [(part.min() - 3 * radius, part.max() + 3 * radius) for part in (x, y)]
        count = int(hits_a_year * years * np.prod(np.diff(box)) / (np.pi * radius**2))
        centres = [rng.uniform(*side, (count, 1)).astype(np.float32) for side in box]
        peaks, when = rng.lognormal(mean_log, spread, (count, 1)), rng.integers(hours, size=count)
        for part in np.array_split(np.arange(count), count // 2000 + 1):
            squares = ((centres[0][part] - x) ** 2 + (centres[1][part] - y) ** 2) / radius**2
            event, place = np.nonzero(squares < 6)
            fallen = peaks[part][event, 0] * np.exp(-squares[event, place] / 2)
            np.add.at(depths, (when[part][event], place), fallen)
    return (depths * np.ravel(climate)).round(1).astype(np.float32)
