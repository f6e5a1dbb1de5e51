"""rainmap's own results, and tables of curves, as input to a later step."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainmap.conventions import FORMAT, VARIABLES, describe
from rainmap.curve_table import COLUMNS, MONTHLY_COLUMNS, PROVENANCE, from_text
from rainmap.errors import RainmapError
from rainmap.readers.gridded.pieces import naming

_PLACE = ("lat", "lon", "altitude", "name")
_BY_PROBABILITY = ("rain_rate", "attenuation", "extrapolated", "standard_error")


def check_format(version: Any, path: object) -> None:
    if str(version) not in map(str, range(1, FORMAT + 1)):
        raise RainmapError(
            f"{path}: written in rainmap format {version}; this version reads {FORMAT}. Upgrade rainmap."
        )


def open_result(path: Path) -> xr.Dataset | None:
    """A NetCDF file that rainmap wrote, or None for any other."""
    with naming(path), xr.open_dataset(path, decode_times=False, engine="netcdf4") as dataset:
        if "rainmap_format" not in dataset.attrs or "time" in dataset.dims:
            return None
        check_format(dataset.attrs["rainmap_format"], path)
        result = dataset.load().drop_encoding()
    return describe(result.set_coords("crs") if "crs" in result else result)


def curve_from_table(table: pd.DataFrame, path: object) -> xr.Dataset:
    table = table.rename(columns={column: name for name, column in COLUMNS.items()})
    for name in ("station", "integration_time", "rain_rate"):
        if name not in table:
            raise RainmapError(f"{path}: a table of curves needs the column {COLUMNS[name]}. Add it.")
    attrs = {"method": "given"}
    if PROVENANCE in table and table[PROVENANCE].notna().any():
        attrs = json.loads(table[PROVENANCE].dropna().iloc[0])
        check_format(attrs.get("rainmap_format"), path)
    table["station"] = table["station"].map(from_text)
    names = np.array(table["station"].unique(), dtype=object)
    probability = np.sort(table["probability"].unique())[::-1]
    curve = xr.Dataset(coords={"probability": probability, "station": names}, attrs=attrs)
    first = table.groupby("station", sort=False).first()
    for name in [name for name in VARIABLES if name in table and name not in curve.coords]:
        if name in _BY_PROBABILITY:
            wide = table.pivot(index="probability", columns="station", values=name)
            curve[name] = ("probability", "station"), wide.loc[probability, names].to_numpy()
        elif first[name].notna().any():
            curve[name] = "station", first[name].to_numpy()
    if set(MONTHLY_COLUMNS) <= set(table):
        curve["monthly_rainfall"] = xr.DataArray(
            first[MONTHLY_COLUMNS].to_numpy().T, {"month": np.arange(1, 13)}, ("month", "station")
        )
    curve.attrs["integration_time"] = float(table["integration_time"].iloc[0])
    return curve.set_coords([name for name in _PLACE if name in curve])
