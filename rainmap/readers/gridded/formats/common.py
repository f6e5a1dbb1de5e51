"""What the formats share: where the cells of a regular grid lie, and which length of step to read."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from pyproj import CRS

from rainmap.core.conventions import warn
from rainmap.core.errors import RainmapError, listing
from rainmap.core.quantities import minutes
from rainmap.geo.axes import geographic_grid
from rainmap.geo.grids import with_crs
from rainmap.geo.regions import Region
from rainmap.readers.gridded.pieces import Piece
from rainmap.readers.gridded.record import record_of
from rainmap.readers.options import InputSettings


class Axis(NamedTuple):
    edge: float  # the outer edge of the first cell
    spacing: float
    size: int

    def centres(self) -> np.ndarray:
        return self.edge + self.spacing * (np.arange(self.size) + 0.5)

    def matches(self, other: "Axis") -> bool:
        """Software rounds the corners of one grid in different ways."""
        shift = abs(self.edge - other.edge) + abs(self.spacing - other.spacing) * self.size
        return self.size == other.size and shift <= 0.02 * abs(self.spacing)


class Geometry(NamedTuple):
    crs: str
    y: Axis
    x: Axis

    def matches(self, other: "Geometry") -> bool:
        same_crs = self.crs == other.crs or CRS(self.crs).equals(other.crs, ignore_axis_order=True)
        return same_crs and self.y.matches(other.y) and self.x.matches(other.x)

    def grid(self) -> xr.Dataset:
        crs, y, x = CRS(self.crs), self.y.centres(), self.x.centres()
        # A rotated pole counts as geographic too.
        if crs.is_geographic and not crs.is_derived:
            return geographic_grid(y, x)
        return with_crs(xr.Dataset(coords={"y": y, "x": x}), crs)


def raster_geometry(raster: Any, where: object) -> Geometry:
    """Of an open rasterio dataset."""
    cell = raster.transform
    if raster.crs is None:
        raise RainmapError(
            f"{where}: it has no coordinate system. Put its .prj file beside it, or assign one with "
            "gdal_translate -a_srs."
        )
    if cell.b or cell.d:
        raise RainmapError(f"{where}: its rows are rotated. Warp it with gdalwarp.")
    return Geometry(
        raster.crs.to_wkt(), Axis(cell.f, cell.e, raster.height), Axis(cell.c, cell.a, raster.width)
    )


def joined(
    placed: Sequence[tuple[Piece, Geometry]], name: str, source: str, warnings: Iterable[str],
    settings: InputSettings, region: Region | None,
) -> xr.DataArray:  # fmt: skip
    """`source` holds the words by which the product is recognised."""
    pieces, geometries = zip(*placed)
    alike = {geometry: geometry.matches(geometries[0]) for geometry in set(geometries)}
    record = record_of(
        pieces, [alike[each] for each in geometries], geometries[0].grid(), name, {"source": source},
        settings, region,
    )  # fmt: skip
    for message in dict.fromkeys(warnings):
        warn(record, message)
    return record


def one_length(lengths: Iterable[float], settings: InputSettings, where: Path) -> tuple[float, list[str]]:
    """Providers issue sums of several lengths together. The one to read, and a warning of the others."""
    counts = Counter(lengths)
    if len(counts) == 1:
        return next(iter(counts)), []
    held = f"{where.name}: the input holds steps of {listing(f'{each:g}' for each in sorted(counts))} minutes"
    if settings.integration_time is None:
        length = min(counts, key=lambda each: (-counts[each], each))
    elif (length := minutes(settings.integration_time)) not in counts:
        raise RainmapError(f"{held}. Give one of them as --integration-time, or drop it.")
    left = counts.total() - counts[length]
    return length, [
        f"{held}. Those of {length:g} are read, and {left} others left out; --integration-time chooses."
    ]
