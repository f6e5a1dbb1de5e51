"""Which variable of a dataset is the rainfall, and which of its axes are time and space."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from pyproj import CRS
from pyproj.exceptions import CRSError

from rainmap.errors import RainmapError, listing, suggestion
from rainmap.geo.coordinates import WGS84
from rainmap.geo.grids import with_crs, with_plain_axes
from rainmap.readers.units import find_units

_USUAL = r"tp|pr|prcp|precip|precipitation|precipitationcal|precipitation_amount|rain|rainfall|rr|r|ppt"
_RELATED = r"precip|rain|^prate|^apcp|^mtpr|^avg_tprate"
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


def find_layout(dataset: xr.Dataset, variable: str | None, where: object) -> Layout:
    name = _rain_variable(dataset, variable, where)
    dims = [str(dim) for dim in dataset[name].dims]
    lat, lon = (_axis(dataset, role, dims) for role in ("lat", "lon"))
    time = _axis(dataset, "time", dims)
    if time is None:
        raise RainmapError(f"{where}: '{name}' has no time axis with dates. Check --variable, or add one.")
    time_dim = str(next(iter(dataset[time].dims), ""))
    placed = [str(dim) for axis in (lat, lon) if axis for dim in dataset[axis].dims if dim != time_dim]
    space = list(dict.fromkeys(placed))
    others = [dim for dim in dims if dim not in (time_dim, "expver", *space)]
    if len(space) != 1:
        space += [dim for dim in others if dataset.sizes[dim] > 1][len(space) - 2 :] if len(space) < 2 else []
    if extra := [dim for dim in others if dim not in space and dataset.sizes[dim] > 1]:
        raise RainmapError(f"{where}: '{name}' also runs over '{extra[0]}'. Select one {extra[0]} first.")
    if len(space) == 2 and _is_x(dataset, space[0]):
        space.reverse()
    return Layout(name, time, time_dim, tuple(space), lat, lon)


def layout_of_map(dataset: xr.Dataset, variable: str) -> Layout:
    """For a variable without a time axis."""
    dims = [str(dim) for dim in dataset[variable].dims]
    space = dims[-2:][:: -1 if _is_x(dataset, dims[-2]) or dims[-2].lower() in _AXES["lon"] else 1]
    return Layout(variable, "", "", tuple(space), _axis(dataset, "lat", dims), _axis(dataset, "lon", dims))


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


def rain_candidates(dataset: xr.Dataset) -> list[str]:
    arrays = {
        str(name): array
        for name, array in dataset.data_vars.items()
        if array.ndim and array.dtype.kind in "fiu"
    }
    possible = {
        name: array for name, array in arrays.items() if find_units(str(array.attrs.get("units", "mm")))
    }
    for pattern, search in ((_USUAL, re.fullmatch), (_RELATED, re.search)):
        if found := [name for name in possible if search(pattern, name.lower())]:
            return found
    words = {
        name: f"{array.attrs.get('standard_name')} {array.attrs.get('long_name')}"
        for name, array in arrays.items()
    }
    found = [name for name in arrays if re.search(_RELATED, f"{name} {words[name]}".lower())]
    return [name for name in found if name in possible] or found


def _rain_variable(dataset: xr.Dataset, variable: str | None, where: object) -> str:
    names = list(map(str, dataset.data_vars))
    if variable is not None:
        if variable not in names:
            raise RainmapError(f"{where}: there is no variable '{variable}'. {suggestion(variable, names)}")
        return variable
    found = rain_candidates(dataset)
    if not found and len(names) == 1 and find_units(str(dataset[names[0]].attrs.get("units"))) == (1.0, None):
        return names[0]
    if len(found) != 1:
        cause = (
            f"{listing(found)} could each be the rainfall" if found else f"no rainfall among {listing(names)}"
        )
        raise RainmapError(f"{where}: {cause}. Name it with --variable.")
    return found[0]


def _axis(dataset: xr.Dataset, role: str, dims: list[str]) -> str | None:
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


def _is_x(dataset: xr.Dataset, dim: str) -> bool:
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
