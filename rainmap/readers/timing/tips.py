"""Logs with a row for each tip of a bucket."""

from dataclasses import replace

import numpy as np

from rainmap.core.conventions import Array
from rainmap.readers.series import Remarks, Series
from rainmap.readers.timing.counters import increments
from rainmap.readers.timing.steps import common_grid, commonest, is_irregular

# No bucket fills and tips again within this many seconds.
BOUNCE_SECONDS = 1


def is_tip_log(series: Series, is_running: bool) -> bool:
    """Stamps at no fixed step, nearly all adding the same depth."""
    if not is_running and _repeats_its_tips(series):
        return True
    if (
        series.is_tip_log
        or series.times.size < 10
        or (series.values == 0).mean() > 0.5
        or not is_irregular(series.times)
    ):
        return series.is_tip_log
    depths = increments(series.values) if is_running else series.values
    return has_one_depth(depths)


def _repeats_its_tips(series: Series) -> bool:
    """A log stamped by the minute repeats only wet rows. Downloads that overlap repeat dry ones too."""
    gaps = np.diff(series.times)
    if np.count_nonzero(gaps == 0) < 3 or common_grid(gaps) != 60:
        return False
    dry = series.times[series.values == 0]
    repeated = np.flatnonzero(np.diff(series.times[series.values > 0]) == 0)
    if repeated.size < 3 or (np.diff(dry) == 0).any():
        return False
    is_copied = not dry.size and not (np.diff(repeated) == 1).any()
    return not is_copied and np.unique(series.values[series.values > 0]).size == 1


def has_one_depth(depths: Array) -> bool:
    wet = depths[depths > 0].round(2)
    return wet.size > 0 and (wet == commonest(wet)).mean() > 0.8


def tips_to_minutes(series: Series, is_running: bool, remarks: Remarks) -> Series:
    """Minutes between the first row and the last are dry unless tipped.

    An empty value opens a gap until the next row.
    """
    times, empty = series.times, np.isnan(series.values)
    depths = np.nan_to_num(increments(series.values) if is_running else series.values)
    tipped = np.flatnonzero(depths > 0)
    bounced = tipped[1:][np.diff(times[tipped]) <= BOUNCE_SECONDS]
    # A log stamped by the minute cannot show a bounce.
    if bounced.size and (times % 60).any():
        remarks.bounced_mm += float(depths[bounced].sum()) * series.units.millimetres
        remarks.note(
            f"tips within {BOUNCE_SECONDS} s of the one before are removed as bounces", series.station
        )
        depths[bounced] = 0
    minute = times // 60 - times[0] // 60
    values = np.bincount(minute, depths).round(4)
    opens = np.flatnonzero(empty[:-1])
    edges = np.bincount(minute[opens], minlength=values.size) - np.bincount(
        minute[opens + 1], minlength=values.size
    )
    values[(np.cumsum(edges) > 0) & (values == 0)] = np.nan
    remarks.note("tip log summed to 1-minute totals")
    stamps = (times[0] // 60 + 1 + np.arange(values.size)) * 60
    return replace(
        series,
        times=stamps,
        values=values,
        lines=np.zeros(values.size, np.int32),
        is_running=False,
        is_tip_log=True,
    )
