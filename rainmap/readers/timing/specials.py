"""Airport reports: a routine one each hour, and specials that give the total since the last routine one."""

import numpy as np
import pandas as pd

from rainmap.core.conventions import Array
from rainmap.readers.series import Series
from rainmap.readers.tables.dates import DAY


def routine_minutes(series: Series, step: int) -> tuple[int, ...] | None:
    """For each day, the minute of the routine report; None unless the other rows are partial totals."""
    times = series.times
    gaps = np.diff(times)
    if step > 3600 or not ((gaps > 0) & (gaps < step - 30)).any() or (times % 60).any():
        return None
    by_day = _hourly_minutes(times)
    if by_day is None:
        return None
    is_routine = routine_rows(times, by_day)
    routine, special = series.take(is_routine), series.take(~is_routine)
    # On a round minute, one or two extra rows may as well be mistakes.
    fewest = 1 if by_day[0] % 5 else 3
    hours = np.unique(times // 3600).size
    if special.times.size < fewest or np.unique(routine.times // 3600).size < 0.7 * hours:
        return None
    closing = np.minimum(np.searchsorted(routine.times, special.times), routine.times.size - 1)
    # An hourly report that came late is no special.
    is_between = routine.times[closing] - routine.times[closing - 1] == 3600
    if is_between.mean() < 0.7:
        return None
    wet = (special.values > 0) & (routine.values[closing] >= 0) & is_between
    if not (special.values > 0).any():
        return by_day if step == 3600 else None
    if not wet.any() or (special.values <= routine.values[closing])[wet].mean() < 0.9:
        return None
    # A total that runs on for days never exceeds the next hour's either, but does not fall after it.
    ends = np.flatnonzero(is_routine[:-1] & (series.values[:-1] > 0))
    return by_day if (series.values[ends + 1] < series.values[ends]).sum() >= 0.3 * ends.size else None


def routine_rows(times: Array, by_day: tuple[int, ...]) -> Array:
    return times // 60 % 60 == np.array(by_day)[times // DAY - times[0] // DAY]


def _hourly_minutes(times: Array) -> tuple[int, ...] | None:
    """By day, because stations change their minute over the years."""
    days, minute = times // DAY - times[0] // DAY, np.arange(60)
    counts = np.bincount(days * 60 + times // 60 % 60, minlength=(days[-1] + 1) * 60).reshape(-1, 60)
    most = counts.max(axis=1)
    if most.max() < 12:
        return None
    # Among reports every 5 or 20 minutes, the routine one is off the five-minute marks, or else the last.
    rank = np.where(counts >= 0.6 * most[:, None], minute + 60 * (minute % 5 > 0), -1)
    return tuple(pd.Series(rank.argmax(axis=1)).where(most >= 12).ffill().bfill().astype(int))
