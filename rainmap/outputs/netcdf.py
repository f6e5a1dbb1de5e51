"""Results as CF NetCDF."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rainmap.geo.grids import crs_of, grid_dims, lon_lat, with_crs


def write_netcdf(result: xr.Dataset, path: Path) -> None:
    # Packing and chunking of the input files must not reach the output.
    result = result.drop_encoding()
    crs = crs_of(result)
    if grid_dims(result) and crs and "crs" in result.coords:
        if "x" in result.dims and "lat" not in result.coords:
            lon, lat = lon_lat(result, "A grid")
            result = result.assign_coords(
                lat=lat.assign_attrs(units="degrees_north", standard_name="latitude"),
                lon=lon.assign_attrs(units="degrees_east", standard_name="longitude"),
            )
        result = with_crs(result, crs)
    encoding: dict[Any, dict[str, Any]] = {}
    for name, variable in list(result.variables.items()):
        if variable.dtype.kind in "OUT":
            result[name] = (
                variable.dims,
                np.asarray(variable.values).astype(str).astype(object),
                variable.attrs,
            )
            # CF allows only numbers in a coordinate variable, and an array of characters is not one.
            encoding[name] = {"dtype": "S1"}
            continue
        if (units := str(variable.attrs.get("units"))).startswith("dB"):
            # The only spelling of the decibel that CF's units library knows.
            spelt = "0.1 lg(re 1)" if units == "dB" else "km-1"
            variable.attrs.update(units=spelt, long_name=f"{variable.attrs['long_name']}, in {units}")
        encoding[name] = {"_FillValue": None} if name in result.indexes else {}
        if variable.dtype == np.int64:
            encoding[name]["dtype"] = "int32"
        if variable.ndim >= 2:
            encoding[name].update(zlib=True, complevel=1)
        if "grid_mapping" in variable.attrs:
            # In this form xarray leaves the mapping out of `coordinates`, as CF asks.
            variable.encoding["grid_mapping"] = variable.attrs.pop("grid_mapping")
    title = "Rain attenuation" if "link" in result.attrs else "Rain-rate exceedance curves"
    result.attrs = {**result.attrs, "title": title, "Conventions": "CF-1.8"}
    result.to_netcdf(path, engine="netcdf4", encoding=encoding)
