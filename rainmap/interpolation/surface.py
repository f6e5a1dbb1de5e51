"""Labelled station curves to a labelled grid."""

from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from rainmap.completeness import review
from rainmap.conventions import Z90, Array, add_line, describe, warn
from rainmap.errors import RainmapError, listing
from rainmap.geo.coordinates import geocentric
from rainmap.geo.grids import cell_positions, grid_dims, map_grid
from rainmap.interpolation.kriging import Gauges, Kriging
from rainmap.interpolation.network import OUTSIDE, select_network
from rainmap.interpolation.variogram import fit_variogram


def interpolate(
    rates: xr.Dataset,
    region: Any = None,
    resolution: str | float | None = None,
    *,
    crs: Any = None,
    max_distance: str | float | None = None,
) -> xr.Dataset:
    """Krige station curves onto a grid."""
    if "station" not in rates.dims:
        raise RainmapError("Interpolation needs curves with the dimension 'station'.")
    rates = rates.compute()
    review(rates)
    network = select_network(rates, region, max_distance)
    stations = network.used.sortby("probability", ascending=False)
    grid, inside = map_grid(network.region, resolution, crs)
    points = geocentric(stations["lon"].values, stations["lat"].values)
    targets = geocentric(*cell_positions(grid))[inside]
    distance, nearest = KDTree(points).query(targets)
    inside[inside] = near = distance <= network.reach_km
    targets, nearest = targets[near], nearest[near]

    probability = stations["probability"].values
    observed = stations["rain_rate"].transpose("station", "probability").values
    gauges = Gauges(points, np.log1p(observed), np.ones(len(points)), np.ones((len(points), 1)))
    anchor = int(np.abs(np.log(probability / 0.01)).argmin())
    model = Kriging(gauges, fit_variogram(gauges, np.zeros(probability.size), np.array([anchor])))
    estimate, variance = model.predict(targets, np.ones((len(targets), 1)))
    left_out, left_out_variance = model.leave_one_out()

    def on_grid(values: Array, empty: Any = np.nan) -> tuple[tuple[str, ...], Array]:
        cells = np.full((*values.shape[1:], *inside.shape), empty, bool if empty is False else np.float32)
        cells[..., inside] = values.T
        return (*["probability"] * (values.ndim - 1), *(grid_dims(grid))), cells

    estimate[:, anchor:] = np.maximum.accumulate(estimate[:, anchor:], axis=1)
    estimate[:, anchor::-1] = np.minimum.accumulate(estimate[:, anchor::-1], axis=1)
    grid = grid.assign_coords(probability=probability)
    grid["rain_rate"] = on_grid(np.maximum(np.expm1(estimate), 0))
    grid["standard_error"] = on_grid(np.exp(estimate) * np.sqrt(variance))
    if "extrapolated" in stations:
        grid["extrapolated"] = on_grid(
            stations["extrapolated"].transpose("station", ...).values[nearest], False
        )
    if "altitude" in stations and (known := np.isfinite(stations["altitude"].values)).any():
        distance, nearest = KDTree(points[known]).query(targets, range(1, min(known.sum(), 8) + 1))
        weights = 1 / (distance**2 + 1)
        heights = stations["altitude"].values[known][nearest]
        grid["gauge_altitude"] = on_grid((heights * weights).sum(axis=1) / weights.sum(axis=1))
    grid["cross_validation_rmse"] = (
        "probability",
        np.sqrt(((np.expm1(left_out) - observed) ** 2).mean(axis=0)),
    )
    covered = np.abs(left_out - gauges.values) < Z90 * np.sqrt(left_out_variance)
    grid["cross_validation_coverage"] = "probability", 100 * covered.mean(axis=0)
    grid.attrs = (
        stations.attrs | grid.attrs | {"interpolation": "kriging", "range_km": model.variogram.range_km}
    )
    grid.attrs.update(gauge_lon=stations["lon"].values, gauge_lat=stations["lat"].values)
    for name, reason in network.left_out.items():
        add_line(grid, "stations_left_out", f"{name}: {reason}")
    if outside := [name for name, reason in network.left_out.items() if reason == OUTSIDE]:
        warn(grid, f"Left out, as far outside the region: {listing(outside)}.")
    return describe(grid, f"kriging of {len(points)} stations")
