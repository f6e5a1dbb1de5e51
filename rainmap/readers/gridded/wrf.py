"""WRF's own output, as its Registry and user's guide describe it."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr
from pyproj import CRS
from pyproj.exceptions import ProjError

from rainmap.core.errors import RainmapError
from rainmap.geo.coordinates import WGS84, transform_points
from rainmap.geo.grids import with_crs
from rainmap.readers.description import Fact, inferred
from rainmap.readers.gridded.sources import Source
from rainmap.readers.gridded.stamps import Stamps, dates_in

_PROJECTIONS = {
    1: "+proj=lcc +lat_1={TRUELAT1} +lat_2={TRUELAT2} +lat_0={TRUELAT1}",
    2: "+proj=stere +lat_ts={TRUELAT1} +lat_0={pole}",
    3: "+proj=merc +lat_ts={TRUELAT1}",
}


def expected_accumulation(name: str) -> Fact | None:
    """Only expected, since users who take differences often keep the names."""
    is_total = name.upper().startswith(("RAINC", "RAINNC")) and not name.upper().endswith("CV")
    return inferred("running", "WRF counts from the start of its run") if is_total else None


def buckets(source: Source, terms: tuple[str, ...]) -> list[tuple[str, float]]:
    """WRF takes a bucket off a total that exceeds it. The variables that count them, and their mm."""
    size = float(np.ravel(source.attrs.get("BUCKET_MM", np.nan))[0])
    counters = [f"I_{name}" for name in terms if name in ("RAINC", "RAINNC")]
    held = [name for name in counters if name in source.variables]
    if size > 0 and held != counters:
        lacking = min(set(counters) - set(held))
        raise RainmapError(
            f"{source.path}: its totals wrap at BUCKET_MM = {size:g}, but {lacking}, which counts the "
            f"buckets, is absent. Extract it too."
        )
    if np.isnan(size) and any(np.any(source.variables[name].values) for name in held):
        raise RainmapError(
            f"{source.path}: {held[0]} counts buckets of unstated size. Set the attribute BUCKET_MM."
        )
    return [(name, size) for name in held if size > 0]


def with_run_start(stamps: Stamps, attrs: Mapping[Any, Any]) -> Stamps:
    if "SIMULATION_START_DATE" not in attrs or stamps.times.dtype == object:
        return stamps
    return stamps._replace(origins=dates_in(attrs["SIMULATION_START_DATE"]).repeat(stamps.times.size))


def with_projection(grid: xr.Dataset, attrs: Mapping[Any, Any]) -> xr.Dataset:
    """The axes come from the cells' positions, which still hold where a domain was cropped."""
    if "MAP_PROJ" not in attrs or "crs" in grid.coords:
        return grid
    with suppress(KeyError, ValueError, ProjError):
        projection = _PROJECTIONS[int(attrs["MAP_PROJ"])] + " +lon_0={STAND_LON} +R=6370000"
        crs = CRS(projection.format(**attrs, pole=np.copysign(90, attrs["TRUELAT1"])))
        x, y = transform_points(grid["lon"].values, grid["lat"].values, WGS84, crs)
        columns, rows = (
            np.arange(size) * float(attrs[side]) for size, side in zip(x.shape[::-1], ("DX", "DY"))
        )
        west, south = x - columns, y - rows[:, None]
        if max(np.ptp(west), np.ptp(south)) < 0.1 * float(attrs["DX"]):
            return with_crs(grid.assign_coords(x=west.mean() + columns, y=south.mean() + rows), crs)
    return grid
