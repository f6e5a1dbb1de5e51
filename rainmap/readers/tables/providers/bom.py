"""The Australian Bureau of Meteorology's Climate Data Online."""

import numpy as np

from rainmap.readers.tables.cells import NotATable, Table
from rainmap.readers.tables.dates import DAY, compose
from rainmap.readers.tables.providers.columns import (
    all_named,
    drop,
    ending_spans,
    matches,
    named,
    needed,
    numbers,
    pad,
    table_under,
    void,
)
from rainmap.readers.tables.providers.form import MM, Form, headings
from rainmap.readers.tables.sources import Source


def _read(source: Source, at: int) -> Table:
    table = table_under(source, at)
    product = needed(table, "Product code")
    if matches(product, r"IDC(?!JAC000[19])\w+").any():
        raise NotATable(
            f"{source.name}: it holds another product than rainfall. Give IDCJAC0009 or IDCJAC0001."
        )
    station = needed(table, ".*station number")
    station.role = "station"
    pad(station, 6)
    rain, period = named(table, "Rainfall amount.*", "Monthly Precipitation.*"), named(table, "Period over.*")
    if rain:
        rain.role = "rain"
    if rain and period and (ends := numbers(period) > 1).any():
        parts = [numbers(needed(table, part)) for part in ("Year", "Month", "Day")]
        days = compose(*np.nan_to_num(parts))[0] // DAY
        covered = ending_spans(station.codes, days, ends, numbers(period)[ends])
        void(table, rain, covered, "the days of a total over several days")
    # Quality N only means that the checks are still to come.
    drop(table, product, period, *all_named(table, "Quality|Annual"))
    return table


FORMS = [
    Form(
        "BoM",
        headings("product code", "station number", "year"),
        _read,
        "the notes that come with the Bureau's files",
        units=MM,
        time_convention="days end at 9 am local time",
    )
]
