"""Station time series in NetCDF or Zarr."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rainmap.core.errors import RainmapError, naming
from rainmap.geo.axes import Layout
from rainmap.readers.gridded.stamps import blanks_text, decode_times
from rainmap.readers.options import InputSettings
from rainmap.readers.series import Remarks, Series
from rainmap.readers.tables.places import CLIMATE_COLUMNS
from rainmap.readers.units import parse_units

_NAMES = {
    "altitude": ("altitude", "elevation", "alt", "height", "elev", "station_height"),
    "name": ("name", "station_name", "location"),
}


def series_in(
    dataset: xr.Dataset, layout: Layout, path: Path, settings: InputSettings, remarks: Remarks
) -> list[Series]:
    """One series for each station, with whatever the file knows of it."""
    with naming(path):
        values = dataset[layout.variable].variable.load()
        time = dataset[layout.time]
        times, _, dated = decode_times(time.values, time.attrs, dataset.get(time.attrs.get("bounds")), path)
        kept = (layout.time_dim, *layout.space)
        depths = values.squeeze([dim for dim in values.dims if dim not in kept]).transpose(*kept).values
        depths = depths.reshape(len(dated), -1)[slice(None) if dated.all() else dated].T.astype(
            np.float32, order="C"
        )
        beside = {
            str(name): variable
            for name, variable in dataset.variables.items()
            if variable.dims == layout.space and name != layout.variable
        }
        identifiers = [
            name for name, variable in beside.items() if variable.attrs.get("cf_role") == "timeseries_id"
        ]
        sources: dict[str, Any] = {"station": (*identifiers, "station_id", *layout.space, "station", "id")}
        sources |= {"lat": [layout.lat], "lon": [layout.lon], **_NAMES}
        sources |= {name: [name] for name in CLIMATE_COLUMNS}
        places = {}
        for role, names in sources.items():
            if name := next((name for name in names if name in beside), None):
                found = np.ravel(beside[name].values)
                places[role] = _texts(found) if role in ("station", "name") else found.astype(float)
    if not dated.all():
        remarks.warn(blanks_text(int((~dated).sum())))
    if times.dtype == object:
        raise RainmapError(f"{path}: stations must use the real calendar. Convert its time axis.")
    stated = settings.units or values.attrs.get("units")
    if not stated:
        remarks.warn(
            f"{path.name} states no units, so its values are taken as mm per step. --units overrides that."
        )
    units = parse_units(str(stated or "mm"), path)
    remarks.note(f"variable '{layout.variable}' in {stated or 'mm'}")
    seconds, lines = times.astype("datetime64[s]").astype(np.int64), np.zeros(len(times), np.int32)
    stations = places.pop("station", _texts(np.arange(1, len(depths) + 1) if layout.space else [path.stem]))
    return [
        Series(
            name,
            str(path),
            seconds,
            row,
            lines,
            units,
            0,
            {key: column[at] for key, column in places.items()},
        )
        for at, (name, row) in enumerate(zip(stations, depths))
    ]


def _texts(values: Any) -> Any:
    texts = [value.decode(errors="replace") if isinstance(value, bytes) else str(value) for value in values]
    return np.array([text.strip() for text in texts], dtype=object)
