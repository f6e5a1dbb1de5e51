"""Running totals and tip logs to depths per step."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError
from rainmap.readers.options import InputSettings
from rainmap.readers.series import Remarks, Series
from rainmap.readers.steps import check_span, commonest

# No bucket fills and tips again within this many seconds.
BOUNCE_SECONDS = 1


def is_running_total(series: Series, settings: InputSettings) -> bool:
    """Totals stand still when it is dry and fall only to start again. Depths fall as often as they rise."""
    if settings.accumulation or series.units.per_minutes or series.is_running:
        return settings.accumulation in ("running", "daily") or (
            series.is_running and settings.accumulation is None
        )
    values = series.values[~np.isnan(series.values)]
    change = np.diff(values)
    rises, falls = np.count_nonzero(change > 0), np.flatnonzero(change < 0)
    if rises < 5 or falls.size > 0.8 * rises:
        return False
    standing = np.count_nonzero((change == 0) & (values[1:] > 0)) / np.count_nonzero(values > 0)
    if standing > 0.4 and (values[falls + 1] < values[falls] / 2).sum() >= 0.9 * falls.size:
        return True
    if rises >= 50 and falls.size < 0.1 * rises:
        if _is_irregular(series.times):
            return True
        raise RainmapError(
            f"{series.source}: the values of {series.station} almost never fall, like a running "
            "total. Give --accumulation running or interval."
        )
    return False


def increments(times: Array, totals: Array, step: int | None, daily: bool = False) -> Array:
    """What each reading adds. On a regular step, a rise across a gap cannot be placed and is missing."""
    known = np.flatnonzero(~np.isnan(totals) & (totals >= 0))
    # One zero between two readings that carry on is a dropout. As a restart it would repeat the whole total.
    before, after = totals[known[:-2]], totals[known[2:]]
    dropouts = (totals[known[1:-1]] == 0) & (before >= 10) & (after >= before) & (after < 1.2 * before)
    known = np.delete(known, np.flatnonzero(dropouts) + 1)
    depths = np.full(totals.size, np.nan)
    if known.size < 2:
        return depths
    values, stamps = totals[known], times[known]
    restarts = np.append(False, values[1:] < values[:-1] / 2)
    if step:
        # Totals that restart at one time of day do so every day, even where the new value is the higher.
        of_day = stamps % 86400
        hours = np.unique(of_day[restarts])
        if daily or (
            hours.size == 1
            and step < 86400
            and np.unique(stamps[restarts] // 86400 % 7).size > 3
            and not (values[of_day == hours[0]] > 0).mean() > 0.4
        ):
            restarts = of_day == (hours[0] if hours.size == 1 else step)
    # A weighing gauge wavers and loses water, so only new highs count.
    highest = pd.Series(values).groupby(np.cumsum(restarts)).cummax().to_numpy()
    added = np.where(restarts, values, np.diff(highest, prepend=np.nan))
    if step:
        added[(np.diff(stamps, prepend=stamps[0]) > 1.5 * step) & (added != 0)] = np.nan
    depths[known] = added.round(5)
    return depths


def is_tip_log(series: Series, is_running: bool) -> bool:
    """Stamps at no fixed step, nearly all adding the same depth."""
    if (
        series.is_tip_log
        or series.times.size < 10
        or (series.values == 0).mean() > 0.5
        or not _is_irregular(series.times)
    ):
        return series.is_tip_log
    depths = increments(series.times, series.values, None) if is_running else series.values
    wet = depths[depths > 0].round(2)
    return wet.size > 0 and (wet == commonest(wet)).mean() > 0.8


def tips_to_minutes(series: Series, is_running: bool, remarks: Remarks) -> Series:
    """Minutes between the first row and the last are dry unless tipped.

    An empty value opens a gap until the next row.
    """
    check_span(series, 60)
    times, empty = series.times, np.isnan(series.values)
    depths = np.nan_to_num(increments(times, series.values, None) if is_running else series.values)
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


def _is_irregular(times: Array) -> bool:
    """Whether the stamps keep to no step. Those at whole minutes do, unless they repeat."""
    gaps = np.diff(times[:5000])
    if not (times[:5000] % 60).any():
        return bool((gaps == 0).mean() > 0.05 and (gaps > 60).mean() > 0.2 and np.unique(gaps).size > 10)
    usual = float(np.median(gaps))
    return bool((np.abs(gaps - usual) <= 0.1 * usual + 2).mean() < 0.4)
