"""Steps, months and periods of a time axis, in any calendar."""

from typing import Any

import numpy as np
import xarray as xr

from rainmap.core.conventions import DAYS_IN_MONTH, Array
from rainmap.core.quantities import MINUTES_PER_DAY, MINUTES_PER_MONTH, MINUTES_PER_YEAR, minutes

_LASTING_STEPS = 24


def gaps_in_minutes(times: Array) -> Array:
    """The time from each stamp to the next."""
    return minutes_between(times[:-1], times[1:])


def minutes_between(starts: Array, ends: Array) -> Array:
    return (ends - starts).astype("timedelta64[ms]") / np.timedelta64(1, "m")


def detect_step(times: Array) -> float | None:
    """The commonest distance between sorted, distinct stamps, in minutes. Absent stamps don't disturb it."""
    values, counts = np.unique(_rounded_gaps(times), return_counts=True)
    return float(values[counts.argmax()]) if values.size else None


def sampled_minutes(attrs: dict[str, Any], spacing: float | None) -> float | None:
    """What each depth covers, in a saved record whose samples are still as far apart as it says."""
    is_current = np.array_equal(attrs.get("sampling_interval", 0), spacing or np.nan)
    return minutes(attrs["integration_time"]) if is_current and "integration_time" in attrs else None


def change_of_step(times: Array, step: float | None) -> tuple[int, str] | None:
    """Where sorted stamps keep another step for long, and a description. It would pass for gaps."""
    if step is None:
        return None
    gaps = _rounded_gaps(times)
    starts = np.flatnonzero(np.diff(gaps, prepend=-1))
    lasting = starts[np.diff(starts, append=gaps.size) >= _LASTING_STEPS]
    other = lasting[~np.isclose(gaps[lasting], step, rtol=0.04)]
    if not other.size:
        return None
    first = int(other[0]) + 1
    return first, f"from {str(times[first])[:16]} the step is {gaps[first]:g} minutes, and elsewhere {step:g}"


def _rounded_gaps(times: Array) -> Array:
    return rounded_minutes(gaps_in_minutes(times))


def rounded_minutes(gaps: Array) -> Array:
    """To whole minutes, or seconds if short; and any month or year to the average one."""
    days = gaps / MINUTES_PER_DAY
    gaps = np.where(gaps >= 3, np.round(gaps), np.round(gaps * 60) / 60)
    gaps[(days >= 27.9) & (days <= 31.1)] = MINUTES_PER_MONTH
    gaps[(days >= 359.9) & (days <= 366.1)] = MINUTES_PER_YEAR
    return gaps


def month_lengths(time: xr.DataArray) -> Array:
    """Days in each month of the axis's average year."""
    calendar = time.dt.calendar
    if calendar == "360_day":
        return np.full(12, 30.0)
    rounding = {"noleap": np.floor, "all_leap": np.ceil}.get(calendar, np.asarray)
    return rounding(DAYS_IN_MONTH)


def period_text(time: xr.DataArray) -> str:
    return f"{str(time.values.min())[:10]} to {str(time.values.max())[:10]}"
