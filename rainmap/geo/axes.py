"""The axes and the coordinate system of a CF dataset or a raster, in rainmap's names."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from pyproj import CRS
from pyproj.exceptions import CRSError

from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError
from rainmap.geo.coordinates import WGS84
from rainmap.geo.grids import with_crs, with_plain_axes

_AXES = {
    "time": ("time", "valid_time", "date", "day", "t", "datetime", "timestamp"),
    "lat": ("lat", "latitude", "nav_lat", "xlat", "lats"),
    "lon": ("lon", "longitude", "nav_lon", "xlong", "lons", "long"),
}
_DEGREES = {"lat": "degrees_north", "lon": "degrees_east"}


@dataclass(frozen=True)
class Layout:
    variable: str
    time: str  # the variable that holds the stamps
    time_dim: str
    space: tuple[str, ...]  # rows and columns of a grid; one dimension or none for stations
    lat: str | None
    lon: str | None


def layout_of_map(dataset: xr.Dataset, variable: str) -> Layout:
    """For a variable without a time axis."""
    dims = [str(dim) for dim in dataset[variable].dims]
    space = dims[-2:][:: -1 if is_x(dataset, dims[-2]) or dims[-2].lower() in _AXES["lon"] else 1]
    return Layout(
        variable, "", "", tuple(space), find_axis(dataset, "lat", dims), find_axis(dataset, "lon", dims)
    )


def grid_of(dataset: xr.Dataset, layout: Layout, where: object) -> xr.Dataset:
    """The grid's coordinates in rainmap's names: `lat, lon`, or `y, x` with a system or positions."""
    crs = _declared_crs(dataset, layout.variable)
    lat, lon = (dataset[name].variable if name else None for name in (layout.lat, layout.lon))
    axes = [dataset[dim] if dim in dataset.variables else None for dim in layout.space]
    if lat is not None and lon is not None and lat.ndim == lon.ndim == 1:
        return geographic_grid(lat.values, lon.values)
    grid = xr.Dataset()
    if lat is not None and lon is not None:
        positions = {"lat": lat, "lon": lon}
        for name, values in positions.items():
            values = values.isel({layout.time_dim: 0}, missing_dims="ignore").transpose(*layout.space)
            grid.coords[name] = ("y", "x"), values.values.astype(float)
    if crs is not None and axes[0] is not None and axes[1] is not None:
        if crs.is_geographic and crs.coordinate_operation is None:
            return geographic_grid(axes[0].values, axes[1].values)
        for dim, axis in (("y", axes[0]), ("x", axes[1])):
            grid.coords[dim] = dim, axis.values.astype(float), {"units": axis.attrs.get("units")}
        return with_crs(with_plain_axes(grid.assign_coords(crs=((), 0, crs.to_cf()))), crs)
    if "lat" not in grid.coords:
        raise RainmapError(
            f"{where}: its cells have neither latitudes nor a CF grid mapping. Add one of them."
        )
    return grid


def geographic_grid(lat: Any, lon: Any) -> xr.Dataset:
    """Longitudes become continuous, and stay within ±180° where they can."""
    # Through text, so that a single-precision 79.9 becomes 79.9 and not 79.900002.
    lat, lon = (np.asarray(axis).astype(str).astype(float) for axis in (lat, lon))
    lon = np.unwrap(lon, period=360)
    return with_crs(
        xr.Dataset(coords={"lat": lat, "lon": lon - 360 * np.floor((lon.min() + 180) / 360 + 1e-3)}), WGS84
    )


def raster_grid(raster: Any, where: object) -> xr.Dataset:
    """The coordinates of an open rasterio dataset."""
    transform = raster.transform
    if raster.crs is None or transform.b or transform.d:
        raise RainmapError(f"{where}: it has no coordinate system, or is rotated. Warp it with gdalwarp.")
    crs = CRS.from_wkt(raster.crs.to_wkt())
    x = transform.c + transform.a * (np.arange(raster.width) + 0.5)
    y = transform.f + transform.e * (np.arange(raster.height) + 0.5)
    return geographic_grid(y, x) if crs.is_geographic else with_crs(xr.Dataset(coords={"y": y, "x": x}), crs)


def raster_units(raster: Any) -> str | None:
    return raster.units[0] or raster.tags(1).get("units") or raster.tags().get("units")


def raster_values(raster: Any, bands: slice, window: Any = None) -> Array:
    """Unpacked float32 values as (band, row, column), with NaN for missing."""
    values = raster.read(list(raster.indexes[bands]), window=window, masked=True)
    scale, offset = (np.array(part[bands])[:, None, None] for part in (raster.scales, raster.offsets))
    return (values.astype(float).filled(np.nan) * scale + offset).astype(np.float32)


def find_axis(dataset: xr.Dataset, role: str, dims: list[str]) -> str | None:
    def fits(name: str, variable: xr.Variable) -> bool:
        units = str(variable.attrs.get("units", variable.encoding.get("units", "")))
        if role == "time":
            return variable.ndim <= 1 and " since " in units and (name in dims or name.lower() in _AXES[role])
        rotated = str(variable.attrs.get("standard_name")).startswith("grid_")
        return not rotated and (name.lower() in _AXES[role] or units == _DEGREES[role])

    found = [
        (-variable.ndim, str(name) not in dims, str(name))
        for name, variable in dataset.variables.items()
        if set(variable.dims) <= set(dims) and fits(str(name), variable)
    ]
    return min(found)[-1] if found else None


def is_x(dataset: xr.Dataset, dim: str) -> bool:
    axis = dataset[dim].attrs.get("axis") if dim in dataset.variables else None
    return axis == "X" or dim.lower() in ("x", "rlon", "xc", "easting", "grid_longitude")


def _declared_crs(dataset: xr.Dataset, variable: str) -> CRS | None:
    for name in (dataset[variable].attrs.get("grid_mapping"), "crs", "spatial_ref"):
        if name in dataset.variables:
            try:
                return CRS.from_cf(dict(dataset[name].attrs))
            except (CRSError, KeyError):
                continue
    return None
