"""CF time axes."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from xarray.coding.times import decode_cf_datetime

from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError
from rainmap.core.time_axis import detect_step

_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}
_UNWRITTEN_INTEGER, _NO_DATE = -2147483647, 9e18


class Stamps(NamedTuple):
    times: Array
    # Between a step's bounds, where there are any.
    bounded_minutes: float | None
    # Which steps have a stamp. `times` holds only those.
    dated: Array


def decode_times(numbers: Any, attrs: dict[Any, Any], bounds: Any, where: object) -> Stamps:
    units, calendar = str(attrs.get("units")), str(attrs.get("calendar", "standard")).lower()
    numbers = np.atleast_1d(numbers)
    fills = np.concatenate([np.ravel(attrs.get(name, np.nan)) for name in ("_FillValue", "missing_value")])
    # What was never written holds the library's default fill, and xarray writes NaT as the least integer.
    dated = ~np.isin(numbers, [*fills, _UNWRITTEN_INTEGER]) & (np.abs(numbers.astype(float)) < _NO_DATE)
    if not dated.any():
        raise RainmapError(f"{where}: its time axis is empty. Leave this file out.")
    numbers, step = numbers[dated], None
    if bounds is not None:
        bounds = np.reshape(bounds, (-1, 2)).astype(float)[dated]
        if (np.abs(bounds) < _NO_DATE).all():
            step = detect_step(_dates(bounds[0], units, calendar, where))
            # A month's total may be stamped on the first of the next.
            numbers = bounds.mean(axis=1) if step and step > 1440 else numbers
    return Stamps(_dates(numbers, units, calendar, where), step or None, dated)


def blanks_text(count: int) -> str:
    return f"{count} steps have a blank time stamp, and are left out."


def _dates(numbers: Array, units: str, calendar: str, where: object) -> Array:
    unit, _, origin = units.partition(" since ")
    unit = unit.strip().lower().rstrip("s")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            start = decode_cf_datetime(np.zeros(1), f"days since {origin}", calendar)[0]
            if unit == "month" and calendar != "360_day":
                return (np.datetime64(str(start)[:7]) + np.floor(numbers).astype(int)).astype("datetime64[s]")
            if isinstance(start, np.datetime64) and unit in _SECONDS:
                return start.astype("datetime64[s]") + np.round(
                    numbers.astype(float) * _SECONDS[unit]
                ).astype(np.int64)
            return decode_cf_datetime(numbers, units, calendar)
    except (ValueError, OverflowError):
        raise RainmapError(f"{where}: its time units '{units}' are not CF's. Correct them.") from None
