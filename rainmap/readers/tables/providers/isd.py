"""NOAA's Integrated Surface Database: full records, their CSV form, and ISD-Lite."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from rainmap.readers.tables.cells import NotATable, Table
from rainmap.readers.tables.dates import compose
from rainmap.readers.tables.providers.columns import (
    PLACE,
    all_named,
    assign_roles,
    cells,
    matches,
    named,
    needed,
    numbers,
    pad,
    rewritten,
    stacked,
    table_under,
    time_column,
    void,
)
from rainmap.readers.tables.providers.form import TENTHS, Form, headings
from rainmap.readers.tables.providers.lines import (
    check_lines,
    column_of,
    field,
    fixed_lines,
    read_fields,
)
from rainmap.readers.tables.providers.reports import keep_one_period
from rainmap.readers.tables.sources import Source

_GROUPS = 4
# Special reports repeat the total since the last routine one.
_SPECIAL = "FM-16|SAOSP|SOM"
_LITE = ["year", "month", "day", "hour", "air", "dew", "pressure", "from", "speed", "sky", "1 h", "6 h"]


def _read_records(source: Source, _: int) -> Table:
    """105 characters that every record has, then "ADD" and groups in the order of their names."""
    lines, line_numbers = fixed_lines(source, 108 + 11 * _GROUPS)
    stamps = field(lines, 15, 27)
    is_whole = (np.strings.str_len(lines) >= 105) & np.strings.isdigit(stamps)
    check_lines(source, line_numbers, is_whole, "ISD")
    columns = [
        column_of("station", field(lines, 4, 15), "station"),
        column_of("time", stamps, "time"),
        column_of("REPORT_TYPE", field(lines, 41, 46)),
    ]
    for start in range(108, 108 + 11 * _GROUPS, 11):
        is_rain = (field(lines, 105, 108) == b"ADD") & (field(lines, start, start + 2) == b"AA")
        columns.append(column_of("AA1", np.where(is_rain, field(lines, start + 3, start + 11), b"")))
    table = Table(source, columns, line_numbers, [])
    place = pd.DataFrame(
        {
            "lat": numbers(column_of("", field(lines, 28, 34))) / 1000,
            "lon": numbers(column_of("", field(lines, 34, 41))) / 1000,
            "altitude": numbers(column_of("", field(lines, 46, 51))),
        }
    )
    # Nines mean an unknown position.
    latest = place.where(place.abs() <= [90, 180, 9000]).groupby(cells(columns[0])).last()
    table.facts["places"] = latest.to_dict("index")
    return _from_groups(table)


def _read_csv(source: Source, at: int) -> Table:
    table = table_under(source, at)
    assign_roles(table, station="STATION", time="DATE", name="NAME", **PLACE)
    needed(table, "DATE")
    pad(needed(table, "STATION"), 11)
    if not named(table, "AA[1-4]"):
        raise NotATable(f"{source.name}: it holds no precipitation (AA1). Try another station.")
    return _from_groups(table)


def _from_groups(table: Table) -> Table:
    """A group is a period in hours, a depth, a condition and a quality code."""
    slots = all_named(table, "AA[1-4]")
    groups = rewritten(stacked(slots, "AA1"), r"\W", "")
    rows = np.repeat(np.arange(len(table.lines)), len(slots))
    check_lines(table.source, table.lines[rows], matches(groups, r"(\d{6}\w\w|NA|NaN)?"), "ISD")
    wanted = matches(groups, r"(01|02|03|06|12|24)\d{4}\w\w")
    if kind := named(table, "REPORT_TYPE"):
        wanted &= ~matches(kind, _SPECIAL)[rows]
    rows, groups = rows[wanted], groups.take(wanted)
    rain = replace(rewritten(groups, r"^..0{0,3}(\d+)..$", r"\1"), role="rain")
    kept = table.having("station", "time", "name", *PLACE)
    table = replace(table, columns=[*(column.take(rows) for column in kept), rain], lines=table.lines[rows])
    void(table, rain, matches(groups, "..9999.."))
    void(table, rain, matches(groups, ".{7}[37]"), "values that NCEI found erroneous")
    # Condition 3 opens an accumulation, and then has no depth. With one, it is the hour's total so far.
    unusable = matches(groups, ".{6}[145678IJ].|..00003.")
    void(table, rain, unusable, "incomplete, accumulated or deleted totals")
    if matches(groups, ".{7}[26]").any():
        table.notes.append("values that NCEI calls suspect are kept")
    keep_one_period(table, numbers(rewritten(groups, "^(..).*", r"\1")))
    return table


def _read_lite(source: Source, _: int) -> Table | None:
    table = read_fields(source, 0, _LITE)
    year, month, day, hour, air, *_others, sky = map(numbers, table.columns[:10])
    # Eight gauges without a heading would be mostly zero.
    if (air == 0).mean() > 0.2 or (sky >= 20).any():
        return None
    days, exists = compose(*np.nan_to_num([year, month, day]))
    depths = stacked(table.columns[10:], "precipitation", "rain")
    is_whole = exists & (hour >= 0) & (hour < 24) & np.isfinite(numbers(depths)).reshape(-1, 2).all(axis=1)
    check_lines(source, table.lines, is_whole, "ISD-Lite")
    reported = np.flatnonzero(numbers(depths) != -9999)
    rows = reported // 2
    rain = rewritten(depths.take(reported), "^-1$", "trace")
    table = Table(source, [time_column((days + 3600 * hour.astype(int))[rows]), rain], table.lines[rows], [])
    if name := re.match(r"(\w{6})-(\d{5})-\d{4}", source.stem):
        table.facts["station"] = name[1] + name[2]
    keep_one_period(table, np.where(reported % 2, 6, 1))
    return table


_RECORDS = Form(
    "ISD",
    (r"\A\d{4}\w{6}\d{17}.[-+]\d{5}[-+]\d{6}",),
    _read_records,
    "NCEI's isd-format-document.pdf",
    variable="AA1 to AA4",
    units=TENTHS,
    missing="9999, or a condition or quality code",
    time_convention="UTC; stamps end the period",
)
_NEXT = r"[\s,;|]+"
FORMS = [
    _RECORDS,
    _RECORDS._replace(signs=headings("aa1", "station", "date"), read=_read_csv),
    _RECORDS._replace(signs=headings("wnd", "station", "date", "report_type"), read=_read_csv),
    _RECORDS._replace(
        name="ISD-Lite",
        signs=(
            rf"\A(19|20)\d\d({_NEXT}\d\d?){{3}}({_NEXT}-?\d+){{2}}{_NEXT}(-9999|9\d{{3}}|10\d{{3}})"
            rf"({_NEXT}-?\d+){{5}} *$",
        ),
        read=_read_lite,
        specification="NCEI's isd-lite-format.txt",
        variable="1-hour or 6-hour precipitation",
        missing="-9999",
    ),
]
