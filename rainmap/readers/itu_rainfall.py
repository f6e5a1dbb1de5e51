"""ITU-R P.837-7's map of mean monthly rainfall, as an input."""

import numpy as np
import xarray as xr

from rainmap.core.conventions import describe
from rainmap.core.quantities import MINUTES_PER_MONTH
from rainmap.geo import itu_maps
from rainmap.geo.axes import geographic_grid
from rainmap.geo.regions import Region
from rainmap.readers.gridded.cropping import crop
from rainmap.readers.paths import ITU_RAINFALL


def open_itu_rainfall(region: Region | None) -> xr.Dataset:
    grid = geographic_grid(np.arange(-89.875, 90, 0.25), np.arange(-179.875, 180, 0.25))
    grid = crop(grid, region, ITU_RAINFALL)[0]
    monthly = itu_maps.look_up("monthly_rainfall", grid["lon"], grid["lat"]).transpose("month", "lat", "lon")
    curve = grid.assign(monthly_rainfall=monthly, annual_rainfall=monthly.sum("month"))
    curve.attrs.update(
        integration_time=MINUTES_PER_MONTH, inputs=ITU_RAINFALL, credit="ITU-R P.837-7", point_values=1
    )
    return describe(curve, "mean monthly rainfall from ITU-R P.837-7")
