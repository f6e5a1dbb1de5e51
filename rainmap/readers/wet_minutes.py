"""Archives of 1-minute gauges that list only the wet minutes.

sites.csv             name, start, end, and optionally lat, lon, group and grade
gaps.csv              name, start, end: missing time, start included and end excluded
series/<name>.csv.gz  time, depth_mm
"""

from itertools import pairwise
from pathlib import Path

import dask
import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr

from rainmap.core.conventions import Array
from rainmap.core.errors import naming

_CHUNK_MINUTES = 2_000_000


def open_archive(folder: Path) -> xr.DataArray:
    """A lazy record, since gauges of different decades would fill gigabytes with NaN."""
    with naming(folder / "sites.csv"):
        sites = pd.read_csv(folder / "sites.csv", dtype={"name": str}, parse_dates=["start", "end"])
        time = pd.date_range(sites["start"].min(), sites["end"].max(), freq="min", inclusive="left")
    with naming(folder / "gaps.csv"):
        gaps = pd.read_csv(folder / "gaps.csv", dtype={"name": str}, parse_dates=["start", "end"])
    edges = [*range(0, len(time), _CHUNK_MINUTES), len(time)]
    columns = []
    for name, start, end in sites[["name", "start", "end"]].itertuples(index=False):
        with naming(path := folder / "series" / f"{name}.csv.gz"):
            series = pd.read_csv(path, parse_dates=["time"])
            wet = time.searchsorted(series["time"]), series["depth_mm"].to_numpy(np.float32)
        spans = gaps.loc[gaps["name"] == name, ["start", "end"]].to_numpy().ravel()
        outages = np.append(
            [0, time.searchsorted(start), time.searchsorted(end), len(time)], time.searchsorted(spans)
        )
        parts = [
            da.from_delayed(dask.delayed(_minutes)(first, stop, *wet, outages), (stop - first, 1), np.float32)
            for first, stop in pairwise(edges)
        ]
        columns.append(da.concatenate(parts))
    coords = {
        name: ("station", sites[name].to_numpy())
        for name in ("lat", "lon", "group", "grade")
        if name in sites
    }
    return xr.DataArray(
        da.concatenate(columns, axis=1),
        {"time": time, "station": sites["name"].to_numpy(object), **coords},
        ("time", "station"),
        attrs={"units": "mm", "integration_time": 1.0, "inputs": folder.resolve().name},
    )


def _minutes(first: int, stop: int, wet: Array, depths: Array, outages: Array) -> Array:
    values = np.zeros(stop - first, np.float32)
    inside = (wet >= first) & (wet < stop)
    values[wet[inside] - first] = depths[inside]
    for start, end in np.maximum(outages.reshape(-1, 2) - first, 0):
        values[start:end] = np.nan
    return values[:, None]
