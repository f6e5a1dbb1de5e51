"""GeoTIFF stacks to a record."""

import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import xarray as xr

from rainmap.core.conventions import Array
from rainmap.core.errors import naming
from rainmap.geo.axes import raster_grid, raster_units, raster_values
from rainmap.geo.regions import Region
from rainmap.readers.gridded.pieces import Piece
from rainmap.readers.gridded.record import record_of
from rainmap.readers.options import InputSettings

_DATE = (
    r"(?<!\d)((?:19|20)\d\d)[-._]?(0[1-9]|1[0-2])"
    r"(?:[-._]?([0-3]\d)(?:[T_ .-]?([0-2]\d):?([0-5]\d)?(?::?\d\d)?)?)?(?!\d)"
)


def open_rasters(files: list[Path], settings: InputSettings, region: Region | None) -> xr.DataArray:
    pieces, grids = zip(*map(raster_piece, files))
    return record_of(
        pieces, [grid.equals(grids[0]) for grid in grids], grids[0], "bands", {}, settings, region
    )


@dataclass
class RasterPiece(Piece):
    def read(self, steps: slice, rows: slice, columns: slice) -> Array:
        import rasterio

        with rasterio.open(self.path) as raster:
            return raster_values(raster, steps, ((rows.start, rows.stop), (columns.start, columns.stop)))


def raster_piece(path: Path) -> tuple[RasterPiece, xr.Dataset]:
    """Each band is a time step, dated by its description or, if it is the only one, by the file's name."""
    import rasterio

    with naming(path), rasterio.open(path) as raster:
        grid, units = raster_grid(raster, path), raster_units(raster)
        by_pixel = raster.profile.get("interleave") == "pixel"
        names = [text or path.stem * (raster.count == 1) for text in raster.descriptions]
        piece = RasterPiece(
            path,
            (raster.count, raster.height, raster.width),
            (raster.count if by_pixel else 1, *raster.block_shapes[0]),
            {"units": units} if units else {},
            _dates(names),
        )
    return piece, grid


def _dates(names: list[str]) -> Array | None:
    matches = [re.search(_DATE, name) for name in names]
    texts = [f"{m[1]}-{m[2]}-{m[3] or '01'} {m[4] or '00'}:{m[5] or '00'}" for m in matches if m]
    dates = pd.to_datetime(texts, errors="coerce")
    return dates.values if len(dates) == len(names) and not dates.hasnans else None
