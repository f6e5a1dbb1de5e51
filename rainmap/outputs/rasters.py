"""Results as GIS rasters."""

from pathlib import Path
from typing import Any

import numpy as np
import rasterio

from rainmap.geo.grids import affine, crs_of, north_up
from rainmap.outputs.fields import Field, as_raster
from rainmap.outputs.tables import plain_attributes

NODATA = -9999.0


def write_geotiff(fields: list[Field], path: Path, crs: Any = None) -> None:
    """A cloud-optimised GeoTIFF with one band for each field."""
    grids = [north_up(as_raster(field, crs).values) for field in fields]
    with rasterio.open(
        path, "w", driver="COG", compress="deflate", predictor="yes", overview_resampling="average",
        width=grids[0].shape[1], height=grids[0].shape[0], count=len(grids), dtype="float32", nodata=NODATA,
        crs=crs_of(grids[0]).to_wkt(), transform=affine(grids[0]),
    ) as raster:  # fmt: skip
        raster.write(np.stack([grid.fillna(NODATA).values for grid in grids]).astype(np.float32))
        raster.descriptions = [field.name for field in fields]
        raster.units = [field.look.unit for field in fields]
        raster.update_tags(**plain_attributes(fields[0].result))
