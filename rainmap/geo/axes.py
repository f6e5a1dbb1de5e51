"""The axes and the coordinate system of a CF dataset or a raster, in rainmap's names."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from pyproj import CRS

from rainmap.core.conventions import Array, warn
from rainmap.core.errors import RainmapError
from rainmap.geo.coordinates import WGS84, geocentric
from rainmap.geo.grid_mappings import crs_from, mapping_name, metres_in
from rainmap.geo.grids import cell_positions, cell_sides_km, grid_dims, with_crs

_NAMES = {
    "lat": ("lat", "latitude", "nav_lat", "xlat", "lats"),
    "lon": ("lon", "longitude", "nav_lon", "xlong", "lons", "long"),
}
_STANDARD_NAMES = {"lat": "latitude", "lon": "longitude"}
_DEGREES = {"lat": r"degrees?[_ ]?n(orth)?", "lon": r"degrees?[_ ]?e(ast)?"}
_X = r"x|rlon|xc|easting|east|west_east|(grid_)?longitude|projection_x_\w+|lon|long"
_Y = r"y|rlat|yc|northing|north|south_north|(grid_)?latitude|projection_y_\w+|lat"
_NO_UNITS = (None, "", "1", "-", "unknown")
# A mapping that lacks its datum shifts cells by up to this.
_DATUM_SHIFT_KM = 0.5


@dataclass(frozen=True)
class Layout:
    variable: str
    time: str  # the variable that holds the stamps, if any
    time_dims: tuple[str, ...]
    space: tuple[str, ...]  # rows and columns of a grid; one dimension or none for stations
    lat: str | None
    lon: str | None
    # The other parts of the rainfall, where a model gives it in parts.
    added: tuple[str, ...] = ()
    # The variable of lead times, where `time` is when each forecast starts.
    lead: str | None = None


def layout_of_map(dataset: xr.Dataset, variable: str) -> Layout:
    """For a variable without a time axis."""
    dims = [str(dim) for dim in dataset[variable].dims]
    space = dims[-2:][:: -1 if is_x(dataset, *dims[-2:]) else 1]
    return Layout(
        variable, "", (), tuple(space), find_axis(dataset, "lat", dims), find_axis(dataset, "lon", dims)
    )


def grid_of(dataset: xr.Dataset, layout: Layout, where: object) -> xr.Dataset:
    """The grid's coordinates in rainmap's names: `lat, lon`, or `y, x` with a system or positions."""
    axes = [dataset.variables[dim] for dim in layout.space if dim in dataset.variables]
    mapping = mapping_name(dataset, layout.variable)
    metres = metres_in(axes[-1].attrs.get("units")) if axes else None
    crs = crs_from(dataset.variables[mapping].attrs, metres) if mapping else None
    is_rotated = crs is not None and crs.is_geographic and crs.coordinate_operation is not None
    positions = _positions(dataset, layout, where)
    if positions and positions[0].ndim == positions[1].ndim == 1:
        is_true = _is_declared(positions[0], "lat")
        if not is_rotated or is_true:
            grid = _checked(geographic_grid(*(each.values for each in positions)), where)
            if is_rotated:
                warn(grid, f"{where}: its axes are true latitudes, so its rotated-pole mapping is not used.")
            return grid
        axes, positions = positions, []
    placed = xr.Dataset(
        coords={
            name: (("y", "x"), each.values.astype(float)) for name, each in zip(("lat", "lon"), positions)
        }
    )
    if crs is not None and len(axes) == 2 and (mapped := _mapped_grid(axes, crs, is_rotated)) is not None:
        return _reconciled(mapped, placed, where) if positions else _checked(mapped, where)
    if not positions:
        cause = (
            f"its grid mapping '{mapping}' or the units of its axes are not understood"
            if mapping
            else "its cells have neither latitudes nor a CF grid mapping"
        )
        raise RainmapError(f"{where}: {cause}. Add each cell's latitude and longitude, or a mapping of CF's.")
    return _checked(placed, where)


def _positions(dataset: xr.Dataset, layout: Layout, where: object) -> list[xr.Variable]:
    if not (layout.lat and layout.lon):
        return []
    positions = []
    for name in (layout.lat, layout.lon):
        first, last = (
            dataset.variables[name].isel(dict.fromkeys(layout.time_dims, end), missing_dims="ignore")
            for end in (0, -1)
        )
        if not np.allclose(first, last, 0, 1e-3, equal_nan=True):
            raise RainmapError(f"{where}: its grid moves with time. Put it on a fixed grid first.")
        positions.append(first)
    if positions[0].ndim == positions[1].ndim == 1:
        return positions
    sizes = {dim: dataset.sizes[dim] for dim in layout.space}
    return [each.set_dims(sizes).transpose(*layout.space) for each in positions]


def _mapped_grid(axes: list[xr.Variable], crs: CRS, is_rotated: bool) -> xr.Dataset | None:
    """None where the axes' units don't suit the system."""
    values = [axis.values for axis in axes]
    units = [axis.attrs.get("units") for axis in axes]
    if crs.is_geographic and any(map(metres_in, units)):
        return None
    if crs.is_geographic and not is_rotated:
        return geographic_grid(*values)
    factors = [1.0, 1.0]
    if crs.is_projected:
        own = crs.axis_info[0].unit_conversion_factor
        factors = [(metres_in(each) or np.nan) / own if each not in _NO_UNITS else 1.0 for each in units]
    if np.isnan(factors).any():
        return None
    coords = {dim: axis.astype(float) * factor for dim, axis, factor in zip("yx", values, factors)}
    return with_crs(xr.Dataset(coords=coords), crs)


def _reconciled(mapped: xr.Dataset, placed: xr.Dataset, where: object) -> xr.Dataset:
    """Both, if the mapping puts the cells where the latitudes do. Those are the harder to get wrong."""
    some = [np.linspace(0, size - 1, 5).astype(int) for size in placed["lat"].shape]
    by_mapping, by_position = (
        geocentric(*cell_positions(grid.isel(dict(zip(grid_dims(grid), some))))) for grid in (mapped, placed)
    )
    apart = np.linalg.norm(by_mapping - by_position, axis=-1)[np.isfinite(by_position).all(axis=-1)]
    # Some files give the positions of the cells' corners.
    allowed = np.nanmax([*cell_sides_km(placed), 0]) + _DATUM_SHIFT_KM
    if (apart <= allowed).all():
        return mapped if "lat" in mapped.coords else mapped.assign_coords(placed.coords)
    warn(
        placed, f"{where}: its grid mapping contradicts its latitudes and longitudes, so only those are used."
    )
    return _checked(placed, where)


def _checked(grid: xr.Dataset, where: object) -> xr.Dataset:
    if "lat" in grid.coords and (np.abs(grid["lat"].values) > 90.5).any():
        raise RainmapError(f"{where}: its latitudes go beyond the poles. Correct them, or its grid mapping.")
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
    """The variable of true latitudes ('lat') or longitudes ('lon')."""

    def fits(name: str, variable: xr.Variable) -> bool:
        is_other = str(variable.attrs.get("standard_name")).startswith(("grid_", "projection_"))
        is_other |= name in ("rlat", "rlon") or metres_in(variable.attrs.get("units")) is not None
        return not is_other and (name.lower() in _NAMES[role] or _is_declared(variable, role))

    found = [
        (-variable.ndim, str(name) not in dims, str(name))
        for name, variable in dataset.variables.items()
        if set(variable.dims) <= set(dims) and fits(str(name), variable)
    ]
    return min(found)[-1] if found else None


def is_x(dataset: xr.Dataset, dim: str, other: str) -> bool:
    """Whether the first of a grid's two dimensions is the one that runs eastwards."""

    def words(dim: str) -> list[str]:
        attrs = dataset.variables[dim].attrs if dim in dataset.variables else {}
        return [str(word).lower() for word in (attrs.get("axis"), attrs.get("standard_name"), dim)]

    for first, second in zip(words(dim), words(other)):
        if re.fullmatch(_X, first) or re.fullmatch(_Y, second):
            return True
        if re.fullmatch(_Y, first) or re.fullmatch(_X, second):
            return False
    return False


def _is_declared(variable: xr.Variable, role: str) -> bool:
    """CF 4.1 and 4.2."""
    units = str(variable.attrs.get("units")).lower()
    return variable.attrs.get("standard_name") == _STANDARD_NAMES[role] or bool(
        re.fullmatch(_DEGREES[role], units)
    )
