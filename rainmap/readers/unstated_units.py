"""Whether values that name no unit can be millimetres, by their resolution, their totals and the place."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from rainmap.core.conventions import Array, warn
from rainmap.core.errors import RainmapError, listing
from rainmap.core.quantities import MINUTES_PER_DAY, MINUTES_PER_YEAR

_FEWEST_WET_DAYS = 10
_TENTHS = "whole numbers, and {}. Give --units 0.1mm for tenths, 0.01in for hundredths of an inch, or mm"
_INCHES = "finer than 0.1, and {}. Give --units in for inches, or mm"


class Doubt(NamedTuple):
    cause: str
    # No known climate gives such values in mm.
    is_certain: bool = False


def with_units_checked(record: xr.DataArray) -> xr.DataArray:
    """Never changes a number: it warns, or asks where most stations cannot be in mm."""
    if "has_assumed_units" not in record.coords:
        return record
    assumed = np.flatnonzero(record["has_assumed_units"].values)
    record = record.drop_vars("has_assumed_units")
    days = np.unique(record["time"].values.astype("datetime64[D]"), return_inverse=True)[1]
    depths = record.transpose("station", "time").values
    latitudes = record["lat"].values if "lat" in record.coords else np.full(len(depths), np.nan)
    doubts = {
        str(record["station"].values[at]): doubt
        for at in assumed
        if (doubt := _doubt(depths[at], days, record.attrs["integration_time"], abs(latitudes[at])))
    }
    certain = [name for name, doubt in doubts.items() if doubt.is_certain]
    where = listing(str(record.attrs.get("inputs", "The record")).splitlines(), 1)
    if 2 * len(certain) > len(assumed):
        raise RainmapError(
            f"{where}: no unit is stated, and {listing(certain)} can hardly be in mm. "
            f"The values are {doubts[certain[0]].cause}."
        )
    if doubts:
        warn(
            record,
            f"{where}: no unit is stated, so mm is assumed, but that is doubtful for {listing(doubts)}. "
            f"The values are {next(iter(doubts.values())).cause}.",
        )
    return record


def _doubt(depths: Array, days: Array, step: float, latitude: float) -> Doubt | None:
    is_wet = depths > 0
    wet = depths[is_wet].astype(float)
    if not wet.size:
        return None
    is_whole, is_fine = _share_on(wet, 1) > 0.999, _share_on(wet, 0.1) < 0.5
    years = int((depths >= 0).sum()) * step / MINUTES_PER_YEAR
    if step > MINUTES_PER_DAY:
        return _by_total(wet.sum() / years, is_whole, is_fine, latitude) if years > 0.9 else None
    daily = np.bincount(days[is_wet], wet)
    daily = daily[daily > 0]
    if daily.size < _FEWEST_WET_DAYS:
        return None
    # Without the top, where missing codes would sit. The climates of the world give about 2 to 25 mm.
    usual = float(np.minimum(daily, np.quantile(daily, 0.98)).mean())
    cause, is_long = f"a wet day averages {usual:.3g}", len(daily) >= 50
    if is_whole and usual > 22 and (daily >= 100).mean() > 0.03:
        return Doubt(_TENTHS.format(cause), is_long and usual > (40 if latitude > 45 else 110))
    if is_fine and usual < 1.2:
        is_humid = is_long and len(daily) / years >= 50 and float(daily.sum()) / years >= 15
        return Doubt(_INCHES.format(cause), is_humid and usual < 0.8 and _share_on(wet, 0.01) > 0.999)
    return None


def _by_total(annual: float, is_whole: bool, is_fine: bool, latitude: float) -> Doubt | None:
    cause = f"a year sums to {annual:.0f}"
    if is_whole and annual > (3000 if latitude > 35 else 4500):
        return Doubt(_TENTHS.format(cause))
    return Doubt(_INCHES.format(cause)) if is_fine and annual < 200 else None


def _share_on(values: Array, resolution: float) -> float:
    steps = values / resolution
    return float((abs(steps - np.round(steps)) < 1e-3 + 1e-6 * steps).mean())
