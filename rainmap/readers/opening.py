"""Choose the reader for an input."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainmap.conventions import describe
from rainmap.curve_table import COLUMNS
from rainmap.errors import RainmapError, check_choice, listing
from rainmap.quantities import minutes
from rainmap.readers.results import curve_from_table, open_result
from rainmap.settings import InputSettings
from rainmap.time_axis import detect_step


def open_rainfall(source: Any, **options: Any) -> Any:
    """Read station rainfall as a record, or a table of curves or an earlier result as a curve."""
    for name in options:
        check_choice("option", name, (field.name for field in fields(InputSettings)))
    settings = InputSettings(**options)
    path = Path(str(source[0] if isinstance(source, list | tuple) else source))
    for file in filter(None, (path, settings.stations)):
        if not Path(file).is_file():
            raise RainmapError(f"{file}: no such file. Check the path.")
    data: Any
    if path.suffix == ".nc":
        data = open_result(path)
        data = _netcdf_record(path, settings) if data is None else data
    else:
        table = pd.read_csv(path, dtype={"station": str}, keep_default_na=False, na_values=[""])
        data = (
            curve_from_table(table, path)
            if COLUMNS["probability"] in table
            else _table_record(table, path, settings)
        )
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


def _rain_name(names: Any, path: Path, settings: InputSettings) -> str:
    found = [
        name for name in names if name == settings.variable or name.startswith(("rain", "precip", "depth"))
    ]
    if len(found) != 1:
        raise RainmapError(f"{path}: no single rain column among {listing(names)}. Name it with --variable.")
    return found[0]


def _netcdf_record(path: Path, settings: InputSettings) -> xr.DataArray:
    dataset = xr.load_dataset(path)
    record = dataset[_rain_name(dataset.data_vars, path, settings)].transpose("time", "station")
    return record.rename(elevation="altitude") if "elevation" in record.coords else record


def _table_record(table: pd.DataFrame, path: Path, settings: InputSettings) -> xr.DataArray:
    if "time" not in table:
        raise RainmapError(f"{path}: no column 'time'. Add a header.")
    table["time"] = pd.to_datetime(table["time"])
    if "station" in table:
        wide = table.pivot(index="time", columns="station", values=_rain_name(table.columns, path, settings))
    else:
        wide = table.set_index("time").sort_index()
    coords = {"time": wide.index, "station": np.array(wide.columns, dtype=object)}
    return xr.DataArray(wide.to_numpy(np.float32), coords, ("time", "station"))
