"""Totals over several days: pentads and ten-day totals, and readings that make up for days not read."""

from typing import Literal

import numpy as np

from rainmap.core.conventions import Array
from rainmap.readers.tables.dates import DAY

MONTH_PARTS = {5: "pentads", 10: "ten-day totals", 15: "half-month totals"}


def month_part(times: Array, step: int) -> int | None:
    """The days in each part, where the stamps cut every month alike and the last part takes what is left."""
    length = next((days for days in MONTH_PARTS if days - 1 <= step / DAY <= days + 1), None)
    if length is None or not (np.diff(times // DAY) % length).any():
        return None
    day, days = _day_of_month(times)
    part = part_numbers(times, length) % (30 // length)
    marks = np.unique(part * 100 + np.where(day == days, 99, day))
    # One day of the month for each part, but the last may be dated the 30th or by its middle.
    inner = marks[marks // 100 < 30 // length - 1]
    is_fixed = np.unique(inner // 100).size == inner.size == 30 // length - 1
    return length if is_fixed and times.size > 30 // length else None


def is_dated_the_day_after(times: Array, length: int) -> bool:
    """Such as the 11th, the 21st and the 1st, for a record of whole months."""
    return _day_of_month(times[[0, -1]])[0].tolist() == [length + 1, 1]


def part_numbers(times: Array, length: int) -> Array:
    count = 30 // length
    return _months(times).astype(np.int64) * count + np.minimum(
        (_day_of_month(times)[0] - 1) // length, count - 1
    )


def days_in_parts(times: Array, length: int) -> Array:
    day, days = _day_of_month(times)
    return np.where(day > 30 - length, days - (30 - length), length)


def days_in_months(months: Array) -> Array:
    return ((months + 1).astype("datetime64[D]") - months.astype("datetime64[D]")).astype(int)


def _months(times: Array) -> Array:
    return times.astype("datetime64[s]").astype("datetime64[M]")


def _day_of_month(times: Array) -> tuple[Array, Array]:
    months = _months(times)
    return times // DAY - months.astype("datetime64[D]").astype(np.int64) + 1, days_in_months(months)


def after_gaps(numbers: Array, depths: Array) -> Array:
    """The rows of the first readings after up to a month without any."""
    known = np.flatnonzero(depths >= 0)
    gaps = np.diff(numbers[known])
    return known[1:][(gaps > 1) & (gaps <= 31)]


def totals_follow_gaps(numbers: Array, depths: Array) -> Literal["surely", "perhaps"] | None:
    """Whether readings after gaps are wetter than chance allows, beside those of the days around them."""
    known = depths >= 0
    numbers, depths = numbers[known], depths[known]
    rows = after_gaps(numbers, depths)
    rows = rows[rows < depths.size - 1]
    if np.unique(depths[rows]).size < 5:
        return None
    # Days of the same week, because gaps may be commoner in the wet season.
    after, beside = depths[rows], depths[[rows - 1, rows + 1]]
    excess = np.sqrt(after) - np.sqrt(beside).mean(axis=0)
    error = excess.std() / rows.size**0.5
    if after.mean() < 1.4 * beside.mean():
        return None
    if rows.size >= 10 and excess.mean() > 3.5 * error:
        return "surely"
    # An observer who is away at weekends is the usual cause, so there less evidence will do.
    is_weekly = np.bincount(numbers[rows] % 7).max() > 0.7 * rows.size
    return "perhaps" if is_weekly or excess.mean() > 2.5 * error else None
