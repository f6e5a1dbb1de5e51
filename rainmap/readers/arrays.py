"""NetCDF, HDF5, Zarr and GeoTIFF: grids, stations, or rainmap's own results."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from rainmap.core.conventions import check_format, describe, lines
from rainmap.core.errors import RainmapError, RainmapWarning, naming
from rainmap.core.hdf5 import opened_netcdf
from rainmap.core.time_axis import detect_step, sampled_minutes
from rainmap.geo.axes import grid_of
from rainmap.geo.grids import grid_dims
from rainmap.geo.regions import Region
from rainmap.readers import stations
from rainmap.readers.gridded.cropping import crop
from rainmap.readers.gridded.datasets import open_datasets
from rainmap.readers.gridded.layout import find_layout
from rainmap.readers.gridded.netcdf import rainfall_group
from rainmap.readers.gridded.rasters import open_rasters
from rainmap.readers.gridded.stores import open_zarr
from rainmap.readers.options import InputSettings
from rainmap.readers.series import Remarks
from rainmap.readers.station_arrays import series_in


def open_arrays(
    files: list[Path], kind: str, settings: InputSettings, region: Region | None
) -> xr.DataArray | xr.Dataset:
    # A lazy record is read later, perhaps from another directory or on another machine.
    files = [file.absolute() for file in files]
    if kind == "geotiff":
        return open_rasters(files, settings, region)
    remarks = Remarks()
    lists = [stations.read_station_list(settings.stations, settings, remarks)] if settings.stations else []
    if kind == "netcdf" and (result := _open_result(files[0])) is not None:
        if len(files) > 1:
            raise RainmapError(f"{files[0]} is a rainmap result, and is read alone. Name one file.")
        for message in lines(result, "warnings"):
            warnings.warn(message, RainmapWarning, stacklevel=3)
        if region and grid_dims(result):
            return describe(crop(result, region, files[0])[0])
        return stations.finish(result, lists, remarks) if "station" in result.dims else result
    series = []
    for file in files:
        group = "" if kind == "zarr" else rainfall_group(file, settings.variable)
        with (
            naming(file),
            open_zarr(file) if kind == "zarr" else opened_netcdf(file, group=group or None) as header,
        ):
            layout = find_layout(header, settings.variable, file)
            if len(layout.space) == 2:
                grid, described = grid_of(header, layout, file), dict(header.attrs)
                break
            series += series_in(header, layout, file, settings, remarks)
            stated = header[layout.variable].attrs
            if series and "sampling_interval" in stated and not settings.integration_time:
                spacing = detect_step(np.unique(series[-1].times).astype("datetime64[s]"))
                if covered := sampled_minutes(stated, spacing):
                    settings = replace(settings, integration_time=f"{covered:g}")
    if len(layout.space) == 2:
        return open_datasets(files, grid, described, group, layout, settings, region)
    # A NetCDF time axis is complete by its nature.
    return stations.open_series(
        series, replace(settings, absent=settings.absent or "missing"), remarks, lists
    )


def _open_result(path: Path) -> xr.Dataset | None:
    """A NetCDF file that rainmap wrote, or None for any other."""
    with naming(path), opened_netcdf(path) as dataset:
        if "rainmap_format" not in dataset.attrs or "time" in dataset.dims:
            return None
        check_format(dataset.attrs["rainmap_format"], path)
        result = dataset.load().drop_encoding()
    return describe(result.set_coords("crs") if "crs" in result else result)
