"""Steps, months and periods of a time axis, in any calendar."""

import numpy as np
import xarray as xr

from rainmap.conventions import DAYS_IN_MONTH, Array
from rainmap.quantities import MINUTES_PER_DAY, MINUTES_PER_MONTH, MINUTES_PER_YEAR


def gaps_in_minutes(times: Array) -> Array:
    """The time from each stamp to the next."""
    return np.diff(times).astype("timedelta64[ms]") / np.timedelta64(1, "m")


def detect_step(times: Array) -> float | None:
    """The commonest distance between sorted, distinct stamps, in minutes. Absent stamps don't disturb it."""
    gaps = gaps_in_minutes(times)
    if not gaps.size:
        return None
    days = gaps / MINUTES_PER_DAY
    gaps = np.where(gaps >= 3, np.round(gaps), np.round(gaps * 60) / 60)
    gaps[(days >= 27.9) & (days <= 31.1)] = MINUTES_PER_MONTH
    gaps[(days >= 359.9) & (days <= 366.1)] = MINUTES_PER_YEAR
    values, counts = np.unique(gaps, return_counts=True)
    return float(values[counts.argmax()])


def month_lengths(time: xr.DataArray) -> Array:
    """Days in each month of the axis's average year."""
    calendar = time.dt.calendar
    if calendar == "360_day":
        return np.full(12, 30.0)
    rounding = {"noleap": np.floor, "all_leap": np.ceil}.get(calendar, np.asarray)
    return rounding(DAYS_IN_MONTH)


def period_text(time: xr.DataArray) -> str:
    return f"{str(time.values.min())[:10]} to {str(time.values.max())[:10]}"
