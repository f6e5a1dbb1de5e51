"""Altitude or another grid as a trend for kriging."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError, listing
from rainmap.geo import itu_maps
from rainmap.geo.grids import grid_dims
from rainmap.geo.layers import open_layer
from rainmap.geo.resampling import sample_at


class Covariate(NamedTuple):
    name: str
    at_gauges: Array
    at_cells: Array


def sample_covariate(covariate: Any, stations: xr.Dataset, lon: Array, lat: Array) -> Covariate:
    """Standardised values. Cells stay within the gauges' range, so that the trend is never extrapolated."""
    lon, lat = np.append(stations["lon"].values, lon), np.append(stations["lat"].values, lat)
    if isinstance(covariate, str) and covariate == "altitude":
        name = "altitude"
        values = itu_maps.look_up(
            "topography", xr.DataArray(lon), xr.DataArray(lat), "a terrain grid as --covariate FILE"
        ).values
    else:
        if isinstance(covariate, str | Path):
            covariate = open_layer(covariate)
        if not isinstance(covariate, xr.DataArray) or covariate.ndim != 2 or not grid_dims(covariate):
            raise RainmapError("A covariate is 'altitude', or one map as a file or a DataArray. Give one.")
        name, values = str(covariate.name or "the covariate"), sample_at(covariate, lon, lat).values
    at_gauges, at_cells = np.split(values, [stations.sizes["station"]])
    if np.isnan(at_gauges).any():
        raise RainmapError(
            f"'{name}' has no value at station "
            f"{listing(stations['station'].values[np.isnan(at_gauges)])}. Give a grid "
            "that covers them, or --exclude them."
        )
    mean, spread = at_gauges.mean(), max(at_gauges.std(), 1e-30)
    return Covariate(
        name, (at_gauges - mean) / spread, (at_cells.clip(at_gauges.min(), at_gauges.max()) - mean) / spread
    )
