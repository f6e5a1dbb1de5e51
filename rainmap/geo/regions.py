"""The area that a map covers."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError, suggestion
from rainmap.geo.borders import countries, find_country
from rainmap.geo.coordinates import (
    KM_PER_DEGREE,
    WGS84,
    central_longitude,
    equal_area_crs,
    shifted,
    transform_shapes,
    valid,
    wrap,
)

# Beyond this width one azimuthal projection distorts too much.
_WIDEST_PROJECTED = 175
_ISLAND_REACH_KM = 1000


@dataclass(frozen=True)
class Region:
    """An outline in WGS 84. Its longitudes are continuous, so they may pass 180."""

    name: str
    geometry: shapely.Geometry
    # What `parse_region` needs to make it again from a result's attributes.
    definition: str

    @property
    def centre(self) -> tuple[float, float]:
        west, south, east, north = self.geometry.bounds
        return (west + east) / 2, (south + north) / 2

    @property
    def local_crs(self) -> CRS:
        west, _, east, _ = self.geometry.bounds
        return equal_area_crs(*self.centre) if east - west < _WIDEST_PROJECTED else WGS84

    @property
    def attrs(self) -> dict[str, str]:
        return {"region": self.name, "region_definition": self.definition}

    def outline(self, crs: CRS, centre: float | None = None) -> shapely.Geometry:
        """The outline in another system; if that is geographic, near the longitude `centre`."""
        own = self.centre[0]
        near = own if centre is None else float(wrap(own, centre))
        if crs == WGS84:
            return shifted(self.geometry, near - own)
        return transform_shapes(self.geometry, WGS84, crs, near if crs.coordinate_operation is None else None)

    def holds(self, lon: Array, lat: Array, margin_km: float = 0.0) -> Array:
        geometry = self.geometry
        if margin_km:
            degrees = margin_km / KM_PER_DEGREE / max(np.cos(np.radians(self.centre[1])), 0.2)
            geometry = geometry.simplify(degrees / 10).buffer(degrees)
        return shapely.intersects_xy(geometry, wrap(lon, self.centre[0]), lat)

    def near(self, lon: Array, lat: Array) -> "Region":
        """Without the parts that are far from all these points, such as overseas territories."""
        parts = shapely.get_parts(self.geometry)
        points = shapely.multipoints(np.column_stack([wrap(lon, self.centre[0]), lat]))
        close = shapely.dwithin(shapely.envelope(parts), points, _ISLAND_REACH_KM / KM_PER_DEGREE)
        if close.all() or not close.any():
            return self
        geometry = shapely.multipolygons(parts[close])
        return replace(self, geometry=geometry, definition=shapely.to_wkt(geometry, 6))


def parse_region(region: Any) -> Region:
    """Read an ISO code, a country name, `west,south,east,north`, a vector file or a geometry in WGS 84."""
    if isinstance(region, Region):
        return region
    if isinstance(region, shapely.Geometry):
        return from_geometry(region)
    text = ",".join(map(str, region)) if isinstance(region, list | tuple) else str(region).strip()
    if re.match(r"(MULTI)?POLYGON\s*\(", text):
        return from_geometry(shapely.from_wkt(text))
    if re.fullmatch(r"[-+\d.,\s]+", text):
        return _box(text)
    if country := find_country(text):
        return Region(country.name, _continuous(country.geometry), country.code)
    if Path(text).exists():
        return from_geometry(
            shapely.union_all(read_polygons(text).geometry.values),
            Path(text).stem.replace("_", " ").capitalize(),
        )
    raise RainmapError(
        f"Region '{text}' is neither a country, nor west,south,east,north, nor an existing file. "
        + suggestion(text.title(), (country.name for country in countries()))
    )


def stored_region(attrs: dict[Any, Any]) -> Region | None:
    """The region that a result was made for."""
    if "region_definition" not in attrs:
        return None
    return replace(parse_region(attrs["region_definition"]), name=attrs.get("region", ""))


def from_geometry(geometry: shapely.Geometry, name: str = "") -> Region:
    geometry = valid(geometry)
    if not geometry.area > 0 or np.abs(geometry.bounds[1::2]).max() > 90.001:
        raise RainmapError("The region is not a polygon in degrees of longitude and latitude. Give one.")
    geometry = _continuous(shapely.set_precision(geometry, 1e-6))
    return Region(name, geometry, shapely.to_wkt(geometry, 6))


def read_polygons(path: str | Path) -> Any:
    """The polygons of a vector file, as a GeoDataFrame in WGS 84."""
    import geopandas
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        frame = geopandas.read_file(path)
    except (DataSourceError, DataLayerError) as error:
        raise RainmapError(
            f"{path}: not readable as a vector file ({error}). Give a GeoPackage, GeoJSON or Shapefile."
        ) from None
    if not isinstance(frame, geopandas.GeoDataFrame) or not frame.geom_type.str.contains("Polygon").any():
        raise RainmapError(f"{path}: its first layer holds no polygons. Give a file of areas.")
    if frame.crs is None:
        raise RainmapError(f"{path}: it states no coordinate system. Add one (for a Shapefile, its .prj).")
    frame = frame[frame.geom_type.str.contains("Polygon", na=False)].to_crs(WGS84)
    return frame.set_geometry(valid(np.array(frame.geometry)), crs=WGS84)


def _box(text: str) -> Region:
    try:
        west, south, east, north = map(float, text.split(","))
    except ValueError:
        raise RainmapError(f"Region '{text}' needs four numbers: west,south,east,north.") from None
    if not (-90 <= south < north <= 90 and west != east and max(abs(west), abs(east)) <= 360):
        raise RainmapError(f"Region '{text}' is no box in degrees. The order is west,south,east,north.")
    return Region("", shapely.box(west, south, east if east > west else east + 360, north), text)


def _continuous(geometry: shapely.Geometry) -> shapely.Geometry:
    """Join the parts on either side of the date line."""
    parts = shapely.get_parts(geometry)
    west, _, east, _ = shapely.bounds(parts).T
    if east.max() - west.min() < 180 or (east - west).max() > 300:
        return geometry
    middle = (west + east) / 2
    centre = central_longitude(np.linspace(west, east, 60).ravel())
    moved = [shifted(part, turn) for part, turn in zip(parts, wrap(middle, centre) - middle)]
    return shapely.union_all(shapely.set_precision(moved, 1e-6))
