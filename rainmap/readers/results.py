"""rainmap's own NetCDF results as input to a later step."""

from pathlib import Path

import xarray as xr

from rainmap.conventions import check_format, describe
from rainmap.readers.gridded.pieces import naming


def open_result(path: Path) -> xr.Dataset | None:
    """A NetCDF file that rainmap wrote, or None for any other."""
    with naming(path), xr.open_dataset(path, decode_times=False, engine="netcdf4") as dataset:
        if "rainmap_format" not in dataset.attrs or "time" in dataset.dims:
            return None
        check_format(dataset.attrs["rainmap_format"], path)
        result = dataset.load().drop_encoding()
    return describe(result.set_coords("crs") if "crs" in result else result)
