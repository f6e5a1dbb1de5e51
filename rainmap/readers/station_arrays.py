"""Station time series in NetCDF or Zarr."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rainmap.readers.gridded.layout import Layout
from rainmap.readers.gridded.pieces import naming
from rainmap.readers.gridded.stamps import decode_times

_NAMES = {
    "altitude": ("altitude", "elevation", "alt", "height", "elev", "station_height"),
    "name": ("name", "station_name", "location"),
}


def read_station_array(dataset: xr.Dataset, layout: Layout, path: Path) -> xr.DataArray:
    """The values as stored, over (time, station), with whatever the file knows of the stations."""
    with naming(path):
        values = dataset[layout.variable].variable.load()
        time = dataset[layout.time]
        times, _ = decode_times(time.values, time.attrs, dataset.get(time.attrs.get("bounds")), path)
        kept = (layout.time_dim, *layout.space)
        depths = values.squeeze([dim for dim in values.dims if dim not in kept]).transpose(*kept).values
        depths = depths.reshape(len(times), -1).astype(np.float32, copy=False)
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
        coords = {}
        for role, names in sources.items():
            if name := next((name for name in names if name in beside), None):
                found = np.ravel(beside[name].values)
                coords[role] = (
                    "station",
                    _texts(found) if role in ("station", "name") else found.astype(float),
                )
    numbered = np.arange(1, depths.shape[1] + 1) if layout.space else np.array([path.stem])
    coords.setdefault("station", ("station", _texts(numbered)))
    return xr.DataArray(depths, {"time": times, **coords}, ("time", "station"), layout.variable, values.attrs)


def _texts(values: Any) -> Any:
    texts = [value.decode(errors="replace") if isinstance(value, bytes) else str(value) for value in values]
    return np.array([text.strip() for text in texts], dtype=object)
