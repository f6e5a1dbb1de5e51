"""NetCDF, HDF5 and Zarr grids to a record."""

from pathlib import Path
from typing import Any

import xarray as xr

from rainmap.geo.axes import Layout, grid_of
from rainmap.geo.regions import Region
from rainmap.readers.gridded.netcdf import netcdf_piece
from rainmap.readers.gridded.record import record_of
from rainmap.readers.gridded.stores import open_zarr, zarr_piece
from rainmap.readers.options import InputSettings


def open_datasets(
    files: list[Path],
    grid: xr.Dataset,
    described: dict[str, Any],
    group: str,
    layout: Layout,
    settings: InputSettings,
    region: Region | None,
) -> xr.DataArray:
    """NetCDF, HDF5 or Zarr. `grid` and the global attributes, `described`, are the first file's."""
    pieces: list[Any]
    if files[0].is_dir():
        pieces = [zarr_piece(file, layout) for file in files]
        alike = [grid_of(open_zarr(file), layout, file).equals(grid) for file in files]
    else:
        pieces = [netcdf_piece(file, group, layout) for file in files]
        alike = [piece.axes == pieces[0].axes for piece in pieces]
    return record_of(pieces, alike, grid, layout.variable, described, settings, region)
