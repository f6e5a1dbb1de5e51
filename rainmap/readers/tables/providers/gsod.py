"""NOAA's Global Surface Summary of the Day."""

import numpy as np
import pandas as pd

from rainmap.readers.tables.cells import Column, Table
from rainmap.readers.tables.providers.columns import (
    PLACE,
    assign_roles,
    drop,
    matches,
    named,
    needed,
    numbers,
    pad,
    seconds,
    table_under,
    void,
)
from rainmap.readers.tables.providers.form import DAILY, INCHES, Form, headings
from rainmap.readers.tables.providers.lines import check_lines
from rainmap.readers.tables.sources import Source


def _read_fixed(source: Source, at: int) -> Table | None:
    """PRCP is the only field with two decimals, and its flag follows it."""
    lines = pd.Series(source.text.decode().upper().split("\n"), dtype=object)
    lines = lines[(lines.index > at) & lines.str.contains(r"\d")]
    fields = lines.str.extract(
        r'^\W*(\d{1,6}|\w{6})\W+(\d{1,5})\W+(\d{8}|[\d./-]{8,10})\W.*?(?<![\d.])(\d?\d\.\d\d)(?!\d)[\s,;"]*([A-I]?)'
    )
    check_lines(source, lines.index.to_numpy() + 1, fields[0].notna().to_numpy(), "GSOD")
    if fields.empty:
        return None
    columns = [
        Column.of("station", fields[0].str.zfill(6) + fields[1].str.zfill(5), "station"),
        Column.of("YEARMODA", fields[2], "time"),
        Column.of("PRCP", fields[3], "rain"),
        Column.of("PRCP_ATTRIBUTES", fields[4], "beside"),
    ]
    return _with_flags(Table(source, columns, lines.index.to_numpy() + 1, []))


def _read_csv(source: Source, at: int) -> Table | None:
    table = table_under(source, at)
    assign_roles(table, station="STATION", time="DATE", rain="PRCP", name="NAME", **PLACE)
    station, flag = needed(table, "STATION"), named(table, "PRCP_ATTRIBUTES")
    # Any two of these will do, since a spreadsheet may have mangled the identifiers.
    signs = (
        named(table, "SNDP", "FRSHTT", "DEWP", "MXSPD") is not None,
        flag is not None and matches(flag, "[A-I]").any(),
        matches(station, r"\w?\d{5,11}(\.0)?").all(),
    )
    if sum(signs) < 2:
        return None
    # Some libraries keep the headings and convert to millimetres. Their files have no code 99.99.
    depths = numbers(needed(table, "PRCP"))
    if ((depths > 40) & (depths < 99.9)).any():
        return None
    pad(station, 11)
    return _with_flags(table)


def _with_flags(table: Table) -> Table:
    rain, flag = needed(table, "PRCP"), named(table, "PRCP_ATTRIBUTES")
    void(table, rain, numbers(rain) == 99.99)
    if flag is None:
        return table
    months = seconds(table, table.having("time")[0]).astype("datetime64[s]").astype("datetime64[M]")
    measured = pd.Series(matches(flag, "[A-G]"))
    reports = measured.groupby([table.having("station")[0].codes, months.astype(np.int64)]).transform("any")
    # Many stations report nothing on a dry day, but those without a gauge report nothing on any.
    silent = matches(flag, "I")
    void(table, rain, silent & ~reports.to_numpy(), "months without any report of precipitation (flag I)")
    void(table, rain, matches(flag, "H"), "zeros on days when rain was seen (flag H)")
    if (silent & reports.to_numpy()).any():
        table.notes.append("days with no rain reported or seen (flag I) count as dry, in months with reports")
    if matches(flag, "[ABCE]").any():
        table.notes.append("totals of 6 to 18 hours (flags A, B, C and E) count as the whole day's")
    drop(table, flag)
    return table


_FIXED = Form(
    "GSOD",
    (r"stn---\W+wban\W+yearmoda", "prcp"),
    _read_fixed,
    "NCEI's readme for the Global Surface Summary of the Day",
    units=INCHES,
    step=DAILY,
    missing="99.99",
    time_convention="days in UTC",
)
FORMS = [_FIXED, _FIXED._replace(signs=headings("prcp", "station", "date"), read=_read_csv)]
