"""The public door to interpolation: covariates may name files of any kind."""

from pathlib import Path
from typing import Any

import xarray as xr

from rainmap.interpolation import surface
from rainmap.readers.kinds import kind_of
from rainmap.readers.opening import open_rainfall
from rainmap.readers.paths import expand
from rainmap.statistics import exceedance_curve


def interpolate(
    rates: xr.Dataset,
    region: Any = None,
    resolution: str | float | None = None,
    *,
    crs: Any = None,
    method: str = "climate",
    covariate: Any = None,
    max_distance: str | float | None = None,
) -> xr.Dataset:
    """Map station curves or gridded curves onto a grid. This is not lazy.

    `region` is an ISO code, a country's name, (west, south, east, north), a vector file or a geometry.
    `method` is "climate", which keeps only the pattern that should hold in other years; or "kriging", "idw"
    or "spline", which draw the years on record. Cells beyond `max_distance` from every gauge stay empty.

    `covariate` is "altitude", "itu", one map as a file or a DataArray, a table or record of long-term totals,
    or a list of these. Each is kept only if it helps in other years.
    """
    named = covariate if isinstance(covariate, list | tuple) else [] if covariate is None else [covariate]
    return surface.interpolate(
        rates, region, resolution, crs, method, list(map(_opened, named)), max_distance
    )


def _opened(covariate: Any) -> Any:
    """Rainfall becomes curves. Single maps are left to `geo`."""
    is_file = isinstance(covariate, str | Path) and covariate not in ("altitude", "itu")
    if is_file and kind_of(expand(covariate)[0]) == "table":
        covariate = open_rainfall(covariate)
    if isinstance(covariate, xr.DataArray) and "time" in covariate.dims:
        return exceedance_curve(covariate)
    return covariate
