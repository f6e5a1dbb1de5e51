"""Airports' METAR reports, from the Iowa Environmental Mesonet and NCEI's Local Climatological Data."""

from dataclasses import replace

import numpy as np

from rainmap.readers.description import declared, inferred
from rainmap.readers.tables.cells import Table
from rainmap.readers.tables.providers.columns import (
    PLACE,
    all_named,
    assign_roles,
    declare,
    in_steps_of,
    matches,
    named,
    needed,
    numbers,
    rewrite,
    stacked,
    table_under,
)
from rainmap.readers.tables.providers.form import INCHES, MM, Form, headings
from rainmap.readers.tables.providers.reports import keep_one_period
from rainmap.readers.tables.sources import Source


def _read_iem(source: Source, at: int) -> Table | None:
    table = table_under(source, at)
    assign_roles(table, station="station", time=r"valid(\W.*)?", **PLACE)
    rain = named(table, "p01i", "p01m")
    if rain is None or not table.having("time"):
        return None
    rain.role = "rain"
    declare(table, units=declared(INCHES if rain.heading.lower() == "p01i" else MM, "IEM ASOS format"))
    for column in all_named(table, "p01[im]"):
        # Each has its own unit, in case --variable names it.
        column.heading += " (in)" if column.heading.lower() == "p01i" else " (mm)"
        rewrite(column, r"^(0[.,]0001|1e-0?4)$", "trace")
    # Some stations give no value when it is dry. As absent rows, the general reader asks about them.
    table.keep(~matches(rain, "|M|null|NA|NaN"))
    keep_one_period(table, np.ones(len(table.lines)), may_repeat=True)
    return table


def _read_lcd(source: Source, at: int) -> Table:
    table = table_under(source, at)
    assign_roles(table, station="STATION", time="DATE", name="(STATION_)?NAME", **PLACE)
    needed(table, "DATE")
    totals = all_named(table, "(Hourly|Daily)Precip(itation)?")
    rain = stacked(totals, needed(table, "HourlyPrecip(itation)?", "DailyPrecip(itation)?").heading, "rain")
    rows, place = np.divmod(np.arange(rain.codes.size), len(totals))
    hours = np.array([1 if column.heading.lower().startswith("hourly") else 24 for column in totals])[place]
    wanted = ~matches(rain, "|M|NA|NaN")
    if kind := named(table, "REPORT_?T(YP|PY)E"):
        wanted &= ~matches(kind, "FM-16|SAOSP|SOM")[rows]
    rain, rows = rain.take(wanted), rows[wanted]
    kept = table.having("station", "time", "name", *PLACE)
    table = replace(table, columns=[*(column.take(rows) for column in kept), rain], lines=table.lines[rows])
    if matches(rain, ".+s").any():
        table.notes.append("values that NCEI calls suspect are kept")
        rewrite(rain, "s$", "")
    # The first version, with numeric identifiers, has inches only. The second may be metric.
    depths = numbers(rain)[numbers(rain) > 0]
    if matches(needed(table, "STATION"), r"(WBAN:)?\d+").all() or not in_steps_of(depths, 0.1):
        declare(table, units=inferred(INCHES, "LCD has inches with two decimals, and in all of version 1"))
    elif np.unique(depths).size >= 4:
        declare(table, units=inferred(MM, "LCD has millimetres with one decimal"))
    keep_one_period(table, hours[wanted])
    return table


_HOURLY = "stamps end the period; special reports repeat the total since the last routine one"
FORMS = [
    Form(
        "IEM ASOS",
        headings("p01[im]", "valid"),
        _read_iem,
        "mesonet.agron.iastate.edu/request/download.phtml",
        missing="M",
        time_convention=_HOURLY,
    ),
    Form(
        "NCEI LCD",
        headings("hourlyprecip(itation)?", "station", "date"),
        _read_lcd,
        "NCEI's documentation of Local Climatological Data",
        time_convention=_HOURLY,
    ),
]
