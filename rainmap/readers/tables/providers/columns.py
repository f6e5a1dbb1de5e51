"""What the providers' readers do with columns."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError
from rainmap.readers.description import Fact
from rainmap.readers.tables.cells import Column, Table
from rainmap.readers.tables.dates import compose, read_stamps
from rainmap.readers.tables.parsing import read_table
from rainmap.readers.tables.sources import Source
from rainmap.readers.tables.structure import head_lines

PLACE = {"lat": "latitude|lat", "lon": "longitude|lon", "altitude": "elevation"}


def line_like(source: Source, pattern: str) -> int | None:
    return next((at for at, line in enumerate(head_lines(source)) if re.match(pattern, line, re.I)), None)


def table_under(source: Source, at: int | None) -> Table:
    """The table whose heading is on this line."""
    return read_table(source, at, None if at is None else at + 1)


def all_named(table: Table, pattern: str) -> list[Column]:
    return [column for column in table.columns if re.fullmatch(pattern, column.heading.strip(), re.I)]


def named(table: Table, *patterns: str) -> Column | None:
    return next((column for pattern in patterns for column in all_named(table, pattern)), None)


def needed(table: Table, *patterns: str) -> Column:
    if column := named(table, *patterns):
        return column
    raise RainmapError(f"{table.source.name}: the column {patterns[0]} is absent. Download it again.")


def assign_roles(table: Table, **patterns: str) -> None:
    """The first column under each heading takes its role. The others hold other quantities."""
    for column in table.columns:
        column.role = "beside"
    for role, pattern in patterns.items():
        for column in all_named(table, pattern)[:1]:
            column.role = role


def rain_is(table: Table, *patterns: str) -> None:
    """The first of these headings that the table has is the rainfall, and no other column is."""
    for column in table.having(None, "rain", "value", "probability"):
        column.role = "beside"
    if rain := named(table, *patterns):
        rain.role = "rain"


def drop(table: Table, *columns: Column | None) -> None:
    table.columns = [column for column in table.columns if column not in columns]


def declare(table: Table, **facts: Fact | None) -> None:
    table.declared = replace(table.declared, **facts)


def cells(column: Column) -> Array:
    return column.labels()[column.codes]


def matches(column: Column, pattern: str) -> Array:
    """For each row, whether its whole cell matches."""
    return np.array([bool(re.fullmatch(pattern, text, re.I)) for text in column.labels()], bool)[column.codes]


def numbers(column: Column) -> Array:
    """Each row's number, or NaN. Only for choosing rows: the general reader parses the rainfall."""
    texts = pd.Series([text.replace(",", ".") for text in column.labels()], dtype=object)
    values = pd.to_numeric(texts, errors="coerce").to_numpy(float)
    return np.where(np.abs(values) < 1e15, values, np.nan)[column.codes]


def rewritten(column: Column, pattern: str, replacement: Any) -> Column:
    texts = [re.sub(pattern, replacement, text, flags=re.I) for text in column.labels()]
    codes, distinct = pd.factorize(np.array(texts, object))
    return Column(column.heading, codes.astype(np.int32)[column.codes], distinct, column.role)


def rewrite(column: Column, pattern: str, replacement: Any) -> None:
    new = rewritten(column, pattern, replacement)
    column.codes, column.texts = new.codes, new.texts


def pad(column: Column, digits: int) -> None:
    """Restore the leading zeros that a spreadsheet drops from identifiers."""
    rewrite(column, r"^\d+$", lambda found: found[0].zfill(digits))


def void(table: Table, column: Column, rows: Array, which: str | None = None) -> None:
    """Make these rows' values missing, and say `which` they are."""
    if rows.any():
        marked = replace(
            column, codes=np.where(rows, column.texts.size, column.codes), texts=np.append(column.texts, "NA")
        ).take(np.arange(rows.size))
        column.codes, column.texts = marked.codes, marked.texts
        if which:
            table.notes.append(f"{which} count as missing")


def seconds(table: Table, column: Column) -> Array:
    """Each row's time, to choose rows by. Where day and month may be swapped, the general reader asks."""
    for order in (None, "mdy"):
        with suppress(RainmapError):
            return read_stamps(table, column, order)[0][column.codes]
    return read_stamps(table, column, "dmy")[0][column.codes]


def time_column(times: Array) -> Column:
    codes, distinct = pd.factorize(times)
    texts = distinct.astype("datetime64[s]").astype(str).astype(object)
    return Column("time", codes.astype(np.int32), texts, "time")


def stacked(columns: Iterable[Column], heading: str, role: str | None = None) -> Column:
    """Row by row, the cells of all these columns."""
    return Column.of(heading, np.column_stack([cells(column) for column in columns]).ravel(), role)


def day_by_day(table: Table, year: Array, month: Array, spread: list[Column]) -> Table:
    """A row for each day, from a row for each month. `spread` are columns `stacked` from 31."""
    times, exists = compose(np.nan_to_num(year)[:, None], np.nan_to_num(month)[:, None], np.arange(1, 32))
    if not exists[:, 0].all():
        line = table.lines[exists[:, 0].argmin()]
        raise RainmapError(f"{table.source.name}, line {line}: there is no such month. Correct it.")
    rows, days = np.nonzero(exists)[0], np.flatnonzero(exists)
    columns = [
        *(column.take(rows) for column in table.having("station")),
        time_column(times[exists]),
        *(column.take(days) for column in spread),
    ]
    return replace(table, columns=columns, lines=table.lines[rows])


def ending_spans(stations: Array, days: Array, ends: Array, lengths: Array) -> Array:
    """Which rows lie in one of the spans of so many days that end on the rows `ends`."""
    keys = stations.astype(np.int64) * 10**7 + days
    lengths = np.clip(np.nan_to_num(lengths, nan=1), 1, 366).astype(np.int64)
    back = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    return np.isin(keys, np.repeat(keys[ends], lengths) - back)


def in_steps_of(values: Array, step: float, within: float = 1e-4) -> bool:
    return bool((np.abs(values - np.round(values / step) * step) < within).all())
