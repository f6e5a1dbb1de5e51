"""Running totals: how to know them, when they restart, and what each reading adds."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError
from rainmap.readers.description import Fact, declared, given, inferred
from rainmap.readers.series import Series
from rainmap.readers.tables.dates import DAY
from rainmap.readers.timing.steps import commonest, is_irregular, phase_of, slots


class Cycle(NamedTuple):
    """A total starts again every `length` steps, with those whose number leaves the remainder `first`."""

    length: int
    first: int

    def restarts(self, numbers: Array) -> Array:
        turns, place = np.divmod(numbers - self.first, self.length)
        return (place == 0) | (np.diff(turns, prepend=turns[0]) > 0)


def running_total(series: Series, step: int | None, accumulation: str | None) -> Fact | None:
    """Totals stand still when it is dry and fall only to start again. Depths fall as often as they rise."""
    if accumulation:
        return None if accumulation == "interval" else given(accumulation, "--accumulation")
    if series.is_running:
        return declared("running", "by the heading or the format")
    if series.units.per_minutes:
        return None
    values = series.values[series.values >= 0]
    change = np.diff(values)
    rises, falls = np.count_nonzero(change > 0), np.flatnonzero(change < 0)
    if rises < 5:
        return None
    standing = np.count_nonzero((change == 0) & (values[1:] > 0)) / np.count_nonzero(values > 0)
    restarts = np.count_nonzero(values[falls + 1] < values[falls] / 2)
    if standing > 0.4 and falls.size <= 0.8 * rises and restarts >= 0.9 * falls.size:
        return inferred("running", "the values fall only to start again")
    if rises >= 20 and restarts < 0.4 * rises and _holds_its_highs(values):
        return inferred("running", "the values keep their level, but for small dips")
    if step and falls.size < rises and _builds_up_by_the_clock(series, step):
        return inferred("running", "the values fall only at a fixed time")
    if rises >= 50 and falls.size < 0.1 * rises:
        if is_irregular(series.times):
            return inferred("running", "the values almost never fall")
        raise RainmapError(
            f"{series.source}: the values of {series.station} almost never fall, like a running "
            "total. Give --accumulation running or interval."
        )
    return None


def may_be_running(series: Series) -> bool:
    """Too little rain to tell, or values that mostly stand still."""
    values = series.values[series.values >= 0]
    change = np.diff(values)
    standing = np.count_nonzero((change == 0) & (values[1:] > 0))
    return bool(np.count_nonzero(change > 0) < 5 or standing > 0.4 * np.count_nonzero(values > 0))


def _holds_its_highs(values: Array) -> bool:
    """Rain eases off before it stops. A total stays near its highest reading until it restarts."""
    restarts = _halvings(values)
    highest = _highest(values, restarts)
    is_new = restarts | (np.diff(highest, prepend=0) > 0)
    wet = values > 0
    highs = np.count_nonzero(is_new & wet)
    return bool(
        highs >= 20
        and restarts.sum() < 0.4 * highs
        and highs < 0.4 * wet.sum()
        and (values[wet] < 0.8 * highest[wet]).mean() < 0.03
    )


def _builds_up_by_the_clock(series: Series, step: int) -> bool:
    known = series.values >= 0
    values, numbers = series.values[known], slots(series.times[known], step, phase_of(series.times, step))
    cycle = restart_cycle(numbers, values, step)
    if cycle is None:
        return False
    restarts = cycle.restarts(numbers)[1:]
    change = np.diff(values)
    within, across = change[~restarts & (values[:-1] > 0)], change[restarts]
    return bool((within > 0).sum() >= 10 and (within < 0).mean() < 0.05 and (across < 0).sum() >= 3)


def restart_cycle(numbers: Array, totals: Array, step: int) -> Cycle | None:
    """Totals that restart at one time of the hour or day do so each time, even where they do not fall."""
    known = totals >= 0
    numbers, totals = numbers[known], totals[known]
    falls = numbers[_lasting_falls(numbers, totals)]
    for length in (period // step for period in (3600, DAY) if period > step and period % step == 0):
        first = int(commonest(falls % length)) if falls.size else None
        if first is None or (falls % length == first).mean() < 0.98:
            continue
        # A total that restarts weekly or monthly passes that time of day unchanged.
        due = np.flatnonzero((numbers[1:] % length == first) & (totals[:-1] > 0))
        if (totals[due + 1] < totals[due]).mean() > 0.6:
            return Cycle(length, first)
    return None


def daily_cycle(numbers: Array, totals: Array, step: int, phase: int) -> Cycle | None:
    """The first step after midnight starts the total, unless the values clearly restart at other times."""
    if DAY % step:
        return None
    cycle = Cycle(DAY // step, int(phase == 0) % (DAY // step))
    known = totals >= 0
    falls = numbers[known][_lasting_falls(numbers[known], totals[known])]
    return None if falls.size and (falls % cycle.length == cycle.first).mean() < 0.8 else cycle


def _lasting_falls(numbers: Array, totals: Array) -> Array:
    """The rows that restart a total for certain: not after a gap, and no dip that is soon made good."""
    rows = np.flatnonzero(_halvings(totals))
    later = totals[np.minimum(rows[:, None] + [1, 2], totals.size - 1)]
    is_dip = (later == totals[rows - 1, None]).any(axis=1)
    return rows[~is_dip & (numbers[rows] - numbers[rows - 1] == 1)]


def increments(
    totals: Array, numbers: Array | None = None, cycle: Cycle | None = None, longest_gap: int = 1
) -> Array:
    """What each reading adds. On numbered steps, a rise across a gap cannot be placed and is missing."""
    known = np.flatnonzero(totals >= 0)
    # One zero between two readings that carry on is a dropout. As a restart it would repeat the whole total.
    before, after = totals[known[:-2]], totals[known[2:]]
    dropouts = (totals[known[1:-1]] == 0) & (before >= 10) & (after >= before) & (after < 1.2 * before)
    known = np.delete(known, np.flatnonzero(dropouts) + 1)
    depths = np.full(totals.size, np.nan)
    if known.size < 2:
        return depths
    values = totals[known]
    restarts = _halvings(values) if cycle is None or numbers is None else cycle.restarts(numbers[known])
    added = np.where(restarts, values, np.diff(_highest(values, restarts), prepend=np.nan))
    if numbers is not None:
        gaps = np.diff(numbers[known], prepend=numbers[known[0]])
        added[(gaps > longest_gap) & (added != 0)] = np.nan
    depths[known] = added.round(5)
    return depths


def _halvings(totals: Array) -> Array:
    falls = np.zeros(totals.size, bool)
    falls[1:] = totals[1:] < totals[:-1] / 2
    return falls


def _highest(totals: Array, restarts: Array) -> Array:
    """A weighing gauge wavers and loses water, so only new highs count."""
    return pd.Series(totals).groupby(np.cumsum(restarts)).cummax().to_numpy()
