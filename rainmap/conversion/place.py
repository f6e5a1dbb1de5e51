"""What the default conversion takes from a site's position and record. It needs no extra."""

import numpy as np
import xarray as xr

from rainmap.core.conventions import add_line
from rainmap.core.errors import RainmapError
from rainmap.geo.grids import lon_lat
from rainmap.geo.terrain import TERRAIN_SOURCE, terrain_height

_UNKNOWN = xr.DataArray(np.nan)
_ALTITUDES = (-450, 6500)


def place_of(curve: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray] | None:
    try:
        return lon_lat(curve, "")
    except RainmapError:
        return None


def place_inputs(curve: xr.Dataset, result: xr.Dataset, needs_climate: bool) -> dict[str, xr.DataArray]:
    """NaN for what is unknown. `result` is told where the altitudes came from."""
    lon, lat = place_of(curve) or (_UNKNOWN, _UNKNOWN)
    if "lat" in curve.coords and "lon" not in curve.coords:
        lat = curve["lat"].reset_coords(drop=True)
    # Statistics of part of a year, or from a paper, are taken as they stand.
    is_own = curve.attrs.get("method") != "given" and not curve.attrs.get("short_period")
    inputs = {"valid_years": curve.get("valid_years", _UNKNOWN) if is_own else _UNKNOWN, "lat": lat}
    if not needs_climate:
        return inputs
    altitude = curve.get("altitude", _UNKNOWN).astype(float).reset_coords(drop=True)
    altitude = altitude.where((altitude >= _ALTITUDES[0]) & (altitude <= _ALTITUDES[1]))
    if (altitude.isnull() & lon.notnull()).any():
        add_line(
            result, "parameters", f"altitude, where a site has none or an impossible one: {TERRAIN_SOURCE}"
        )
        altitude = altitude.fillna(
            xr.apply_ufunc(terrain_height, lon, lat, dask="parallelized", output_dtypes=[float])
        )
    months = curve.get("monthly_rainfall", _UNKNOWN.expand_dims(month=np.arange(1, 13)))
    return inputs | {"altitude": altitude, "monthly_rainfall": months.reset_coords(drop=True)}
