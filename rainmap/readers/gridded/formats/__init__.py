"""Gridded formats other than CF NetCDF and Zarr, one module each."""

from importlib import import_module
from pathlib import Path

import xarray as xr

from rainmap.geo.regions import Region
from rainmap.readers.options import InputSettings

_MODULES = {"geotiff": "rainmap.readers.gridded.rasters"}


def open_format(files: list[Path], kind: str, settings: InputSettings, region: Region | None) -> xr.DataArray:
    """The lazy record in files of one kind, as `kinds.kind_of` names it."""
    return import_module(_MODULES[kind]).open_rasters(files, settings, region)
