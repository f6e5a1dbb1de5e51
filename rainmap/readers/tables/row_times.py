"""The time of each row or cell, from the columns that hold its parts."""

from dataclasses import replace

import numpy as np

from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError
from rainmap.readers.options import InputSettings
from rainmap.readers.tables import dates
from rainmap.readers.tables.cells import Column, Table
from rainmap.readers.tables.numbers import read_numbers
from rainmap.readers.tables.periods import Periods
from rainmap.readers.tables.vocabulary import TIME_ROLES, month_number


def _whole_numbers(table: Table, column: Column) -> Array:
    if column.role == "month":
        numbers = np.array([str(month_number(text) or text) for text in column.texts], object)
        column = replace(column, texts=numbers)
    values = read_numbers(table, [column])[0]
    if (wrong := ~((values % 1 == 0) & (np.abs(values) < 1e5))).any():
        raise table.error(column, wrong, f"is no {column.role}. Correct it.")
    return values.astype(np.int64)[column.codes]


def row_times(
    table: Table, across: dict[str, Array], settings: InputSettings
) -> tuple[Array, Array, int | None]:
    """Times, whether they exist, and their clock's offset from UTC.

    `across` has parts that vary by column.
    """
    by_row = (slice(None), None) if across else (slice(None),)
    offset = None
    if column := table.first(*TIME_ROLES):
        distinct, offsets = dates.read_stamps(table, column, settings.date_order)
        if offsets is not None and np.ptp(distinct % dates.DAY):
            offset = int(offsets.min())
            distinct = distinct - offsets + offset
        times = distinct[column.codes]
        if column.role == "end" and (start := table.first("start")) and offsets is None:
            times = _checked_spans(
                table, dates.read_stamps(table, start, settings.date_order)[0][start.codes], times
            )
        times, exists = times[by_row], np.ones(1, bool)
        if "day" in across:
            months = times.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
            times, exists = dates.compose(1970 + months // 12, months % 12 + 1, across["day"])
    else:
        parts = {
            role: _whole_numbers(table, part)[by_row]
            for role in ("year", "month", "day")
            if (part := table.first(role))
        }
        if "month" in across and "year" in parts:
            parts["year"] = parts["year"] + (across["month"] < table.facts.get("first_month", 1))
        times, exists = dates.from_parts(parts | across)
        if (
            nowhere := ~np.broadcast_to(exists, (len(table.lines), *np.shape(exists)[1:] * bool(across)))
            .reshape(len(table.lines), -1)
            .any(axis=1)
        ).any() and "year" not in across:
            raise RainmapError(
                f"{table.source.name}, line {table.lines[nowhere.argmax()]}: "
                "there is no such date. Correct it; years need four digits."
            )
    has_clock = column is not None and np.ptp(distinct % dates.DAY) > 0
    if "hour" in across:
        times = times + 3600 * across["hour"]
    elif (hour := table.first("hour")) and not has_clock:
        times = times + dates.read_clocks(table, hour)[hour.codes][by_row]
        if minute := table.first("minute"):
            times = times + 60 * _whole_numbers(table, minute)[by_row]
    elif (minute := table.first("minute_of_day")) and not has_clock:
        times = times + 60 * _whole_numbers(table, minute)[by_row]
    return times, exists, offset


def _checked_spans(table: Table, starts: Array, ends: Array) -> Array:
    """Days and months go by their start, which lies in the right month. Shorter steps go by their end."""
    spans = ends - starts
    if spans.min() >= dates.DAY - 3600 and spans.max() < 1.2 * spans.min():
        return starts
    if (wrong := np.abs(spans - np.median(spans)) > 0.1 * np.median(spans) + 5).mean() > 0.01:
        raise RainmapError(
            f"{table.source.name}, line {table.lines[wrong.argmax()]}: the rows cover intervals of "
            "differing length. Export them at one fixed step."
        )
    return ends


def period_times(table: Table, periods: Periods, settings: InputSettings) -> tuple[Array, Array, int | None]:
    """`row_times`, as (row, column)."""
    part, columns, numbers = periods.part, periods.columns, np.array(periods.numbers)
    if part == "stamp":
        headings = Column.of("heading", [column.heading for column in columns])
        above = replace(table, lines=np.full(len(columns), table.lines[0] - 1))
        times, exists, offset = (
            dates.read_stamps(above, headings, settings.date_order)[0][headings.codes],
            np.ones(1, bool),
            None,
        )
    elif part == "year_month":
        (times, exists), offset = dates.compose(numbers // 100, numbers % 100, np.array(1)), None
    else:
        if part == "hour" and list(numbers[-2:]) == [23, 0]:
            numbers[-1] = 24
        times, exists, offset = row_times(table, {part: numbers[None]}, settings)
    shape = len(table.lines), len(columns)
    return np.broadcast_to(times, shape), np.broadcast_to(exists, shape), offset
