"""A table of any layout to one series per station."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rainmap.core.conventions import Array
from rainmap.core.curve_table import from_text
from rainmap.core.errors import RainmapError, listing
from rainmap.readers.options import InputSettings
from rainmap.readers.series import Series
from rainmap.readers.tables import dates
from rainmap.readers.tables.cells import Column, Table
from rainmap.readers.tables.numbers import read_depths, read_numbers, stated_units
from rainmap.readers.tables.periods import period_columns
from rainmap.readers.tables.places import read_places, station_codes
from rainmap.readers.tables.rain_columns import value_columns
from rainmap.readers.tables.vocabulary import (
    TIME_ROLES,
    TIPS,
    is_derived,
    month_number,
    plain,
    seconds_in,
    units_in,
)
from rainmap.readers.units import Units, find_units, parse_units

_REJECTIONS = (
    "missing",
    "no data",
    "bad",
    "invalid",
    "rejected",
    "erroneous",
    "error",
    "faltante",
    "falta",
    "sin dato",
    "invalido",
    "manquant",
    "invalide",
    "fehlend",
    "fehlt",
)


def series_of(table: Table, settings: InputSettings) -> Iterator[Series]:
    periods = None if settings.layout or settings.variable else period_columns(table)
    if periods:
        part, columns, numbers = periods
        if part != "day" and (title := next(filter(is_derived, table.preamble), None)):
            raise RainmapError(
                f"{table.source.name}: by its title, '{title.strip(',; ')[:60]}', it holds no totals. "
                "Give totals, or correct the title."
            )
        times, exists, offset = _period_times(table, part, columns, np.array(numbers), settings)
        values = np.column_stack(list(read_depths(table, columns, settings)))
        blank = _blanks(columns)
        if (wrong := ~exists & (values > 0)).any():
            row, place = np.argwhere(wrong)[0]
            raise RainmapError(
                f"{table.source.name}, line {table.lines[row]}, column '{columns[place].heading}': "
                "rain on a day that does not exist. Correct it."
            )
        table.notes.append(f"a column for each {part.replace('year_', '')}")
        rows = np.nonzero(exists)[0]
        series = _series(table, columns[0], times[exists], values[exists], offset, settings, rows)
        series.blank = None if blank is None else blank[exists]
        yield from _by_station(table, series, rows, settings)
        return
    if not table.having(*TIME_ROLES, "year"):
        raise RainmapError(
            f"{table.source.name}: no column of dates among "
            f"{listing(column.heading for column in table.columns)}. Name it 'time'."
        )
    times, _, offset = _times(table, {}, settings)
    if not table.having("rain", "value", "rain_rate", None) and settings.layout == "tips":
        table.columns.append(Column.of("tips", np.full(len(times), "1"), "rain"))
        table.facts["needs_units"] = True
    columns, is_wide = value_columns(table, settings)
    for column, values in zip(columns, read_depths(table, columns, settings)):
        series = _series(table, column, times, values, offset, settings)
        series.blank = None if (blank := _blanks([column])) is None else blank[:, 0]
        if not is_wide:
            series.values = _without_rejected(table, column, values)
            series.stated_seconds = seconds_in(column.heading)
            yield from _by_station(table, series, None, settings)
            continue
        name = from_text(
            re.sub(r"\s*[(\[][^()]*[)\]]$", "", column.heading)
            if units_in(column.heading)
            else column.heading
        )
        if not name or sum(other.heading == column.heading for other in columns) > 1:
            raise RainmapError(
                f"{table.source.name}: the heading '{name}' is empty or stands "
                "twice. Give each station its own."
            )
        yield replace(series, station=name, place=table.facts.get("places", {}).get(name, {}))


def _series(
    table: Table,
    column: Column,
    times: Array,
    values: Array,
    offset: int | None,
    settings: InputSettings,
    rows: Array | None = None,
) -> Series:
    return Series(
        "",
        table.source.name,
        times,
        values,
        table.lines if rows is None else table.lines[rows],
        _units(table, column, settings),
        offset,
        is_running=table.facts.get("running", bool(re.search(r"\b(cumul|running)", plain(column.heading)))),
        is_tip_log=table.facts.get("tips", settings.layout == "tips"),
        has_assumed_units=not (settings.units or stated_units(table, column)),
    )


def _by_station(
    table: Table, series: Series, rows: Array | None, settings: InputSettings
) -> Iterator[Series]:
    codes, names = station_codes(table)
    codes = codes if rows is None else codes[rows]
    edges = np.append(0, np.cumsum(np.bincount(codes, minlength=names.size)))
    # Rows that come station by station need no copy. NumPy sorts small integers by radix, in linear time.
    order = None
    if (codes[1:] < codes[:-1]).any():
        order = np.argsort(codes.astype(np.uint16 if names.size < 65536 else np.int32), kind="stable")
    named = [
        (name, slice(start, stop) if order is None else order[start:stop])
        for name, start, stop in zip(names, edges[:-1], edges[1:])
        if stop > start
    ]
    ends = np.concatenate([np.unique(edges[edges > 0]) - 1, np.unique(edges[edges < edges[-1]])])
    ends = ends if order is None else order[ends]
    ends = ends if rows is None else rows[ends]
    places = read_places(table, ends, settings, with_climate=rows is not None)
    places = places.drop(columns="annual_rainfall", errors="ignore")  # of one row's year only
    is_anonymous = not table.having("station") and "station" not in table.facts
    for at, (name, group) in enumerate(named):
        place = {key: places[key].iat[at] for key in places} | table.facts.get("places", {}).get(name, {})
        first = {key: places[key].iat[at + len(named)] for key in places}
        yield replace(
            series.take(group), station=name, place=place, first_place=first, is_anonymous=is_anonymous
        )


def _blanks(columns: list[Column]) -> Array | None:
    """Which cells are blank, as (row, column); None if a zero is written anywhere."""
    if any(re.fullmatch(r"\s*(0+[.,]?|[.,]0)0*\s*", text) for column in columns for text in column.texts):
        return None
    return np.column_stack([column.blank_rows() for column in columns])


def _without_rejected(table: Table, column: Column, values: Array) -> Array:
    """A flag in words, right after the rainfall, may say that a value is none."""
    for flag in table.columns[table.columns.index(column) + 1 :][:1]:
        if re.search(r"\b(flag|[cq]u?ali[td]\w+|status|estado|qc)\b", plain(flag.heading)):
            rejected = np.array([plain(text) in _REJECTIONS for text in flag.texts])
            if rejected.any():
                table.notes.append(f"values flagged {listing(flag.labels()[rejected])} count as missing")
                return np.where(rejected[flag.codes], np.nan, values)
    return values


def _units(table: Table, column: Column, settings: InputSettings) -> Units:
    where = f"{table.source.name}, column '{column.heading}'"
    if settings.units:
        return parse_units(settings.units, "--units")
    if listed := table.first("unit"):
        found = {parse_units(text, where) for text in listed.labels() if text}
        if len(found) > 1:
            raise RainmapError(
                f"{table.source.name}: its rows have different units. Split it, or convert them."
            )
        table.facts["units"] = next(iter(found), None)
    units = stated_units(table, column)
    bracket = re.search(r"[(\[]([^)\]]*)", column.heading) if column.role else None
    is_rate = column.role and re.search(r"\b(rate|intensity)\b", plain(column.heading))
    if table.facts.get("needs_units") or (
        units is None and column.role and re.search(rf"\b({TIPS}|counts?)\b", plain(column.heading))
    ):
        raise RainmapError(f"{where}: it counts tips. Give the depth of one with --units, such as 0.2mm.")
    if (is_rate and not (units and units.per_minutes)) or (
        units is None and bracket and not find_units(bracket[1])
    ):
        raise RainmapError(f"{where}: its units are not clear. Give --units, such as mm, 0.1mm, in or mm/h.")
    if units != Units(1.0):
        table.notes.append(
            "no units are stated, so mm per step" if units is None else f"units converted: {units}"
        )
    return units or Units(1.0)


def _whole_numbers(table: Table, column: Column) -> Array:
    if column.role == "month":
        column.texts = np.array([str(month_number(text) or text) for text in column.texts], object)
    values = read_numbers(table, [column])[0]
    if (wrong := ~((values % 1 == 0) & (np.abs(values) < 1e5))).any():
        raise table.error(column, wrong, f"is no {column.role}. Correct it.")
    return values.astype(np.int64)[column.codes]


def _times(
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
    if "hour" in across:
        times = times + 3600 * across["hour"]
    elif (hour := table.first("hour")) and not (column and np.ptp(distinct % dates.DAY)):
        times = times + dates.read_clocks(table, hour)[hour.codes][by_row]
        if minute := table.first("minute"):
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


def _period_times(
    table: Table, part: str, columns: list[Column], numbers: Array, settings: InputSettings
) -> tuple[Array, Array, int | None]:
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
        times, exists, offset = _times(table, {part: numbers[None]}, settings)
    shape = len(table.lines), len(columns)
    return np.broadcast_to(times, shape), np.broadcast_to(exists, shape), offset
