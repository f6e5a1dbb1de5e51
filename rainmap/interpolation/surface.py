"""Labelled curves to a labelled map grid."""

from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from rainmap.completeness import is_usable, review
from rainmap.conventions import Array, describe, with_interval
from rainmap.errors import RainmapError
from rainmap.geo.coordinates import geocentric
from rainmap.geo.grids import cell_positions, grid_dims, map_grid
from rainmap.geo.regions import parse_region
from rainmap.geo.resampling import region_of, regrid
from rainmap.interpolation import fitting
from rainmap.interpolation.kriging import Kriging
from rainmap.interpolation.network import select_network
from rainmap.interpolation.variogram import fit_variogram

_ALTITUDE_NEIGHBOURS = 8


def interpolate(
    rates: xr.Dataset,
    region: Any = None,
    resolution: str | float | None = None,
    *,
    crs: Any = None,
    max_distance: str | float | None = None,
) -> xr.Dataset:
    """Krige station curves onto a grid, or resample gridded curves onto it.

    The result is computed at once.
    """
    if not isinstance(rates, xr.Dataset) or "rain_rate" not in rates or "attenuation" in rates:
        raise RainmapError(
            "Interpolation needs rain-rate curves. Compute attenuation afterwards, on the grid."
        )
    rates = rates.compute().sortby("probability", ascending=False)
    review(rates)
    if grid_dims(rates):
        rates["rain_rate"] = rates["rain_rate"].where(is_usable(rates))
        rates = rates.drop_vars(["valid_years", "season_coverage"], errors="ignore")
        return regrid(rates, region_of(rates) if region is None else parse_region(region), resolution, crs)
    if "station" not in rates.dims:
        raise RainmapError("Interpolation needs a grid, or curves with the dimension 'station'.")

    network = select_network(rates, region, max_distance)
    stations = network.used
    gauges = fitting.as_gauges(stations)
    grid, known = map_grid(network.region, resolution, crs)
    targets = geocentric(*cell_positions(grid))[known]
    known[known] = near = KDTree(gauges.points).query(targets)[0] <= network.reach_km
    targets = targets[near]

    variogram = fit_variogram(gauges, fitting.least_noise(stations), np.array([fitting.anchor(stations)]))
    model = Kriging(gauges, variogram)
    estimate, variance = model.predict(targets, np.ones((len(targets), 1)))
    variance += fitting.local_variance(stations, variogram)

    grid = grid.assign_coords(probability=stations["probability"].values)
    grid = grid.assign(fitting.estimates(stations, estimate, variance, targets, known, grid_dims(grid)))
    if "altitude" in stations and stations["altitude"].notnull().any():
        altitude = _gauge_altitude(gauges.points, stations["altitude"].values, targets)
        grid["gauge_altitude"] = fitting.on_grid(altitude, known, grid_dims(grid))
    grid.attrs = stations.attrs | grid.attrs | {"interpolation": "kriging", "range_km": variogram.range_km}
    fitting.record_network(grid, network, *model.leave_one_out())
    return describe(with_interval(grid), f"kriging of {len(gauges.points)} stations")


def _gauge_altitude(points: Array, altitude: Array, targets: Array) -> Array:
    known = np.isfinite(altitude)
    distance, nearest = KDTree(points[known]).query(
        targets, range(1, min(known.sum(), _ALTITUDE_NEIGHBOURS) + 1)
    )
    weights = 1 / (distance**2 + 1)
    return (altitude[known][nearest] * weights).sum(axis=1) / weights.sum(axis=1)
