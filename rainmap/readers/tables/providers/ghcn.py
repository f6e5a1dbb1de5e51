"""NOAA's Global Historical Climatology Network, daily."""

from dataclasses import replace

import numpy as np

from rainmap.core.conventions import Array
from rainmap.readers.description import Fact, declared, inferred
from rainmap.readers.tables.cells import Column, NotATable, Table
from rainmap.readers.tables.dates import DAY
from rainmap.readers.tables.providers.columns import (
    PLACE,
    all_named,
    assign_roles,
    day_by_day,
    declare,
    drop,
    ending_spans,
    in_steps_of,
    matches,
    named,
    needed,
    numbers,
    rewritten,
    seconds,
    table_under,
    void,
)
from rainmap.readers.tables.providers.form import DAILY, INCHES, MM, TENTHS, Form, headings
from rainmap.readers.tables.providers.lines import check_lines, column_of, field, fixed_lines, read_fields
from rainmap.readers.tables.sources import Source
from rainmap.readers.tables.structure import head_lines

_ID = r"[a-z]{2}[0-9a-z][0-9a-z_-]{8}"
_ELEMENTS = ("PRCP", "MDPR", "DAPR")
_ROW = ["ID", "DATE", "ELEMENT", "DATA_VALUE", "M_FLAG", "Q_FLAG", "S_FLAG", "OBS_TIME"]


def _read_dly(source: Source, _: int) -> Table:
    """A line for each month and element: 31 times a value of five characters and three flags."""
    lines, line_numbers = fixed_lines(source, 269)
    check_lines(source, line_numbers, np.strings.str_len(lines) >= 266, "GHCN-Daily")
    wanted = np.isin(field(lines, 17, 21), [name.encode() for name in _ELEMENTS])
    if not wanted.any():
        raise _no_rain(source)
    lines = lines[wanted]
    days = field(lines, 21, 269).view("S8")
    months = Table(source, [column_of("ID", field(lines, 0, 11), "station")], line_numbers[wanted], [])
    spread = [
        column_of("ELEMENT", np.repeat(field(lines, 17, 21), 31)),
        column_of("DATA_VALUE", field(days, 0, 5)),
        column_of("M_FLAG", field(days, 5, 6)),
        column_of("Q_FLAG", field(days, 6, 7)),
    ]
    year, month = (numbers(column_of("", field(lines, *span))) for span in ((11, 15), (15, 17)))
    return _from_elements(day_by_day(months, year, month, spread))


def _read_rows(source: Source, at: int) -> Table | None:
    """By station or by year: a row for each day and element."""
    is_headed = "element" in head_lines(source)[at].lower()
    table = table_under(source, at) if is_headed else read_fields(source, at, _ROW)
    assign_roles(table, station="ID|STATION", time="DATE|DATETIME")
    return _from_elements(table) if _has_ids(table) and table.having("time") else None


def _from_elements(table: Table) -> Table:
    if not matches(needed(table, "ELEMENT"), "PRCP").any():
        raise _no_rain(table.source)
    table.keep(matches(needed(table, "ELEMENT"), "|".join(_ELEMENTS)))
    element, rain = needed(table, "ELEMENT"), needed(table, "DATA_VALUE", "VALUE")
    values = numbers(rain)
    ends = matches(element, "MDPR|DAPR") & (values >= 0)
    _void_spans(table, rain, ends, np.where(matches(element, "DAPR"), values, 1))
    table.keep(matches(element, "PRCP"))
    rain = needed(table, "DATA_VALUE", "VALUE")
    _honour_flags(table, rain, named(table, "M_?FLAG"), named(table, "Q_?FLAG"))
    rain.role = "rain"
    table.columns = table.having("station", "time", "rain")
    # Under the element's name too, for --variable.
    table.columns.append(replace(rain, heading="PRCP", role="beside"))
    if in_steps_of(values[values > 0], 1):
        declare(table, units=declared(TENTHS, "GHCN-Daily format"))
    return table


def _read_columns(source: Source, at: int) -> Table | None:
    """Access files and Climate Data Online: a column for each element."""
    table = table_under(source, at)
    assign_roles(table, station="STATION", time="DATE", rain="PRCP", name="(STATION_)?NAME", **PLACE)
    if not (_has_ids(table) and table.having("time") and table.having("rain")):
        return None
    # The monthly and yearly summaries have the same headings, and other flags.
    if np.diff(np.unique(seconds(table, needed(table, "DATE")))).min(initial=99 * DAY) >= 28 * DAY:
        return None
    rain = needed(table, "PRCP")
    declare(table, units=_units_shown(rain))
    for column in table.having("lat", "lon", "altitude"):
        void(table, column, matches(column, "unknown"))
    if total := named(table, "MDPR"):
        ends, length = numbers(total) >= 0, named(table, "DAPR")
        _void_spans(table, rain, ends, numbers(length) if length else np.ones(ends.size))
    _honour_flags(table, rain, *_flags_beside(table, rain))
    drop(table, *all_named(table, r".*_ATTRIBUTES|\w+ Flag.*|Time of Observation.*"))
    return table


def _flags_beside(table: Table, rain: Column) -> tuple[Column | None, Column | None]:
    if joined := named(table, "PRCP_ATTRIBUTES"):
        return rewritten(joined, "[,;].*", ""), rewritten(joined, "^[^,;]*[,;]?([^,;]*).*", r"\1")
    after = replace(table, columns=table.columns[table.columns.index(rain) + 1 :][:2])
    return named(after, "Measurement Flag.*"), named(after, "Quality Flag.*")


def _units_shown(rain: Column) -> Fact | None:
    """Nothing states the units, but each is written its own way: 41 tenths, 4.1 mm, 0.16 inches."""
    values = numbers(rain)
    wet = values[(values > 0) & (values < 9999)]
    if not in_steps_of(wet, 0.1):
        is_inches = in_steps_of(wet, 0.01) and wet.max() < 50 and not in_steps_of(wet, 0.254, 0.006)
        return inferred(INCHES, "NCEI writes only inches with two decimals") if is_inches else None
    if not in_steps_of(wet, 1):
        has_padding = matches(rain, r"\d+[.,]\d0").any()
        if has_padding or np.unique(wet).size < 4:
            return None
        return inferred(MM, "NCEI writes only millimetres with one decimal")
    # A program may have added ".0" to tenths, but no climate has wet days of 30 mm on average.
    if not matches(rain, r"\d+[.,]0+").any() or (wet.size >= 20 and wet.mean() > 30):
        return inferred(TENTHS, "NCEI writes only tenths of a millimetre as whole numbers")
    return None


def _has_ids(table: Table) -> bool:
    return any(matches(column, f"(GHCND:)?{_ID}").all() for column in table.having("station"))


def _void_spans(table: Table, rain: Column, ends: Array, lengths: Array) -> None:
    if ends.any():
        stations, days = table.having("station")[0].codes, seconds(table, table.having("time")[0]) // DAY
        covered = ending_spans(stations, days, ends, lengths[ends])
        void(table, rain, covered, "the days of a total over several days (MDPR)")


def _honour_flags(table: Table, rain: Column, measurement: Column | None, quality: Column | None) -> None:
    void(table, rain, numbers(rain) == -9999)
    if quality:
        void(table, rain, matches(quality, "[A-Z]"), "values that failed NCEI's quality checks")
    if measurement and matches(measurement, "P").any():
        table.notes.append('days marked "missing presumed zero" count as dry')


def _no_rain(source: Source) -> NotATable:
    return NotATable(f"{source.name}: it holds no daily precipitation (PRCP). Try another station.")


def _read_stations(source: Source, _: int) -> Table:
    lines, line_numbers = fixed_lines(source, 71)
    spans = {"station": (0, 11), "lat": (12, 20), "lon": (21, 30), "altitude": (31, 37), "name": (41, 71)}
    columns = [column_of(role, field(lines, *span), role) for role, span in spans.items()]
    return Table(source, columns, line_numbers, [])


_README = "NCEI's readme for GHCN-Daily"
_DLY = Form(
    "GHCN-Daily",
    (rf"\A{_ID}\d{{6}}[a-z][a-z0-9]{{3}}[ \d-]{{4}}\d",),
    _read_dly,
    _README,
    variable="PRCP",
    step=DAILY,
    missing="-9999, or a quality flag",
    time_convention="the day on which the gauge was read",
)
FORMS = [
    _DLY,
    _DLY._replace(signs=(rf'\A"?{_ID}\W+[\d./-]{{8,10}}\W+[a-z][a-z0-9]{{3}}\W+\d',), read=_read_rows),
    _DLY._replace(signs=headings("element", "id|station", "(data_)?value", "q_?flag"), read=_read_rows),
    _DLY._replace(signs=headings("prcp", "station", "date"), read=_read_columns),
    Form(
        "GHCN station list",
        (rf"\A{_ID} [ \d-]{{3}}\.\d{{4}} [ \d-]{{4}}\.\d{{4}} [ \d-]{{4}}\.\d ",),
        _read_stations,
        _README,
    ),
]
