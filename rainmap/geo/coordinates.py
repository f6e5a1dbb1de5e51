"""Longitudes, distances and changes of coordinate system."""

from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError

from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError

WGS84 = CRS.from_epsg(4326)
EARTH_RADIUS = 6371.0
KM_PER_DEGREE = EARTH_RADIUS * np.pi / 180


def parse_crs(crs: str | int | CRS) -> CRS:
    try:
        return CRS.from_user_input(crs)
    except CRSError:
        raise RainmapError(
            f"'{crs}' is not a coordinate reference system. Give an EPSG code such as EPSG:3035, or WKT."
        ) from None


def wrap(lon: Any, centre: float = 0.0) -> Any:
    """The same longitudes, within 180° of the centre."""
    return lon - 360 * np.round((lon - centre) / 360)


def central_longitude(lon: Array) -> float:
    """The middle of the shortest arc that holds all the longitudes.

    >>> central_longitude(np.array([176.0, -178.0]))
    179.0
    """
    ordered = np.unique(np.mod(lon[np.isfinite(lon)], 360))
    gaps = np.diff(ordered, append=ordered[0] + 360)
    widest = gaps.argmax()
    return float(wrap(ordered[widest] + gaps[widest] / 2 + 180))


def geocentric(lon: Any, lat: Any) -> Array:
    """Points in km from the Earth's centre. Distances between them hold anywhere, unlike a projection's."""
    lon, lat = np.broadcast_arrays(np.radians(lon), np.radians(lat))
    return EARTH_RADIUS * np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)


def equal_area_crs(lon: float, lat: float) -> CRS:
    return CRS(f"+proj=laea +lat_0={lat:.1f} +lon_0={wrap(lon):.1f} +datum=WGS84 +units=m +type=crs")


def transform_points(x: Any, y: Any, source: CRS, target: CRS, centre: float | None = None) -> Any:
    """Change coordinate system. Longitudes come out within 180° of `centre`, if that is given."""
    if source != target:
        x, y = Transformer.from_crs(source, target, always_xy=True).transform(x, y)
    if centre is None or not target.is_geographic:
        return x, y
    with np.errstate(invalid="ignore"):
        return wrap(x, centre), y


def transform_shapes(shapes: Any, source: CRS, target: CRS, centre: float | None = None) -> Any:
    """`transform_points` for geometries, which come out valid."""
    if source.is_geographic and source != target:
        shapes = shapely.segmentize(shapes, 0.1)
    moved = shapely.transform(
        shapes, lambda x, y: transform_points(x, y, source, target, centre), interleaved=False
    )
    return valid(moved)


def valid(shapes: Any) -> Any:
    """Repair geometries without changing their kind."""
    return shapely.make_valid(shapes, method="structure", keep_collapsed=False)


def shifted(shapes: Any, degrees: float) -> Any:
    return shapely.transform(shapes, lambda points: points + np.array([degrees, 0]))
