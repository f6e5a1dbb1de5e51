"""Archives of fast gauges that list only the wet steps.

sites.csv             name, start, end, and optionally step_min, lat, lon, altitude, group and grade
gaps.csv              name, start, end: missing time, start included and end excluded
series/<name>.csv.gz  time, depth_mm
"""

from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError, listing, naming
from rainmap.core.quantities import minutes

_CHUNK_STEPS = 2_000_000
_MINUTE = np.timedelta64(1, "m")
_COLUMNS = ("lat", "lon", "altitude", "group", "grade", "step_min")


def is_archive(source: Any) -> bool:
    return (
        isinstance(source, str | Path)
        and (Path(source) / "sites.csv").is_file()
        and (Path(source) / "series").is_dir()
    )


def open_archives(folders: list[Path], integration_time: str | None) -> xr.DataArray:
    """A lazy record, since gauges of different decades would fill gigabytes with NaN.

    Gauges of different steps share an axis of minutes, each depth in the first minute of its step. Only
    `validate` takes such a record; `integration_time` sums them to a common step.
    """
    import dask.array as da

    sites = pd.concat(
        [_table(folder / "sites.csv").assign(folder=folder) for folder in folders], ignore_index=True
    )
    sites = sites.reindex(columns=list(dict.fromkeys([*sites, "step_min"]))).fillna(
        {"step_min": 1, "grade": "good"}
    )
    steps = np.unique(sites["step_min"]).astype(int)
    step = round(minutes(integration_time)) if integration_time else steps[0] if steps.size == 1 else 1
    if integration_time and (not step or (step % steps).any()):
        raise RainmapError(
            f"{folders[0]}: --integration-time must be a multiple of {listing(steps)} minutes."
        )
    if (twice := sites["name"].duplicated()).any():
        raise RainmapError(f"{folders[-1]}: gauge {sites['name'][twice].iloc[0]} is listed twice. Keep one.")
    time = pd.date_range(
        sites["start"].min().floor(f"{step}min"), sites["end"].max(), freq=f"{step}min", inclusive="left"
    )
    gaps = {folder: _table(folder / "gaps.csv") for folder in folders}
    columns = [_gauge(site, gaps[site.folder], time, step) for site in sites.itertuples()]
    coords = {name: ("station", sites[name].to_numpy()) for name in _COLUMNS if name in sites}
    names = "\n".join(folder.resolve().name for folder in folders)
    return xr.DataArray(
        da.concatenate(columns, axis=1),
        {"time": time, "station": sites["name"].to_numpy(object), **coords},
        ("time", "station"),
        attrs={"units": "mm", "integration_time": float(step), "inputs": names},
    )


def _table(path: Path) -> pd.DataFrame:
    with naming(path):
        return pd.read_csv(path, dtype={"name": str}, parse_dates=["start", "end"])


def _gauge(site: Any, gaps: pd.DataFrame, time: pd.DatetimeIndex, step: int) -> Any:
    import dask
    import dask.array as da

    def position(stamps: Any) -> Array:
        return (np.asarray(stamps, "datetime64[s]") - time[0].to_datetime64()) / _MINUTE / step

    with naming(path := site.folder / "series" / f"{site.name}.csv.gz"):
        series = pd.read_csv(path, parse_dates=["time"])
        wet = np.floor(position(series["time"])).astype(int), series["depth_mm"].to_numpy(float)
    own = position(gaps.loc[gaps["name"] == site.name, ["start", "end"]])
    spans = np.vstack([np.hstack([0, position([site.start, site.end]), len(time)]).reshape(2, 2), own])
    outages = np.column_stack([np.floor(spans[:, 0]), np.ceil(spans[:, 1])]).astype(int)
    edges = [*range(0, len(time), _CHUNK_STEPS), len(time)]
    return da.concatenate(
        [
            da.from_delayed(dask.delayed(_depths)(first, stop, *wet, outages), (stop - first, 1), np.float32)
            for first, stop in pairwise(edges)
        ]
    )


def _depths(first: int, stop: int, wet: Array, depths: Array, outages: Array) -> Array:
    values, inside = np.zeros(stop - first, np.float32), (wet >= first) & (wet < stop)
    steps, which = np.unique(wet[inside] - first, return_inverse=True)
    values[steps] = np.bincount(which, depths[inside])
    for start, end in np.maximum(outages - first, 0):
        values[start:end] = np.nan
    return values[:, None]
