"""Choose the reader for an input."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainmap.conventions import describe
from rainmap.curve_table import COLUMNS, from_text
from rainmap.errors import RainmapError, check_choice, listing
from rainmap.geo.regions import parse_region
from rainmap.quantities import minutes
from rainmap.readers.gridded.layout import find_layout
from rainmap.readers.gridded.netcdf import open_header
from rainmap.readers.gridded.record import open_datasets, open_rasters
from rainmap.readers.gridded.stores import open_zarr
from rainmap.readers.paths import expand, kind_of
from rainmap.readers.published import curve_from_table
from rainmap.readers.results import open_result
from rainmap.readers.station_arrays import read_station_array
from rainmap.readers.wet_minutes import is_archive, open_archive
from rainmap.settings import InputSettings
from rainmap.time_axis import detect_step


def open_rainfall(source: Any, *, region: Any = None, **options: Any) -> Any:
    """Read rainfall as a record, or a table of curves or an earlier result as a curve."""
    for name in options:
        check_choice("option", name, (field.name for field in fields(InputSettings)))
    settings = InputSettings(**options)
    only = source[0] if isinstance(source, list | tuple) and len(source) == 1 else source
    if isinstance(only, str | Path) and is_archive(Path(only)):
        return open_archive(Path(only))
    files = expand(source)
    path, kinds = files[0], [kind_of(file) for file in files]
    if len(set(kinds)) > 1:
        raise RainmapError(f"{path} is of another kind than the other inputs. Give files of one kind.")
    if settings.stations:
        expand(settings.stations)
    area = None if region is None else parse_region(region)
    inputs = "\n".join(file.name for file in files)
    data: Any = open_result(path) if kinds[0] == "netcdf" else None
    if kinds[0] == "geotiff":
        return open_rasters(files, settings, area).assign_attrs(inputs=inputs)
    if kinds[0] == "table":
        table = pd.read_csv(path, dtype={"station": str}, keep_default_na=False, na_values=[""])
        data = (
            curve_from_table(_named(table), path, settings)
            if COLUMNS["probability"] in table
            else _table_record(table, path, settings)
        )
    elif data is None:
        header, group = (open_zarr(path), "") if kinds[0] == "zarr" else open_header(path, settings.variable)
        with header:
            layout = find_layout(header, settings.variable, path)
            if len(layout.space) == 2:
                return open_datasets(files, header, group, layout, settings, area).assign_attrs(inputs=inputs)
            data = read_station_array(header, layout, path)
    if isinstance(data, xr.DataArray):
        step = (
            minutes(settings.integration_time)
            if settings.integration_time
            else detect_step(data["time"].values)
        )
        stamps = pd.date_range(*data["time"].values[[0, -1]], freq=pd.Timedelta(minutes=step or 1))
        data = data.reindex(time=stamps).assign_attrs(units="mm", integration_time=step)
    if settings.stations:
        listed = pd.read_csv(settings.stations, dtype={"station": str}).rename(
            columns={"elevation": "altitude"}
        )
        listed = listed.set_index("station").reindex(data["station"].values)
        data = data.assign_coords({name: ("station", listed[name].to_numpy()) for name in listed})
    data = data.drop_sel(station=settings.exclude) if settings.exclude else data
    data.attrs.setdefault("inputs", path.name)
    return describe(data) if isinstance(data, xr.Dataset) else data


def _named(table: pd.DataFrame) -> pd.DataFrame:
    table = table.rename(columns={column: name for name, column in COLUMNS.items()})
    return table.assign(station=table["station"].map(from_text))


def _rain_name(names: Any, path: Path, settings: InputSettings) -> str:
    found = [
        name for name in names if name == settings.variable or name.startswith(("rain", "precip", "depth"))
    ]
    if len(found) != 1:
        raise RainmapError(f"{path}: no single rain column among {listing(names)}. Name it with --variable.")
    return found[0]


def _table_record(table: pd.DataFrame, path: Path, settings: InputSettings) -> xr.DataArray:
    table = table.rename(columns={"time_end": "time"})
    if "time" not in table:
        raise RainmapError(f"{path}: no column 'time'. Add a header.")
    table["time"] = pd.to_datetime(table["time"])
    if "station" in table:
        wide = table.pivot(index="time", columns="station", values=_rain_name(table.columns, path, settings))
    else:
        wide = table.set_index("time").sort_index()
    coords = {"time": wide.index, "station": np.array(wide.columns, dtype=object)}
    return xr.DataArray(wide.to_numpy(np.float32), coords, ("time", "station"))
