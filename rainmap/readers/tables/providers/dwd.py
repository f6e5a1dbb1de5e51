"""Deutscher Wetterdienst's Climate Data Center."""

import numpy as np

from rainmap.core.errors import RainmapError
from rainmap.readers.tables.cells import NotATable, Table
from rainmap.readers.tables.parsing import read_table
from rainmap.readers.tables.providers.columns import named, pad, rain_is, seconds, time_column
from rainmap.readers.tables.providers.form import MM, Form
from rainmap.readers.tables.sources import Source


def _read(source: Source, at: int) -> Table:
    table = read_table(source, 0, 1)
    pad(table.columns[0], 5)
    if table.having("lat"):
        table.facts["latest_position"] = True
        table.columns[-1].role = "name"
    elif not named(table, "MESS_DATUM.*"):
        raise NotATable(
            f"{source.name}: it describes a DWD station, but holds no measurements. Give the produkt file."
        )
    rain_is(table, "R1", "RWS_10", "RS_05", "RS_01", "RS", "RSK", "MO_RR", "JA_RR")
    if named(table, "RS_01") and table.having("start") and table.having("end"):
        _one_row_a_minute(table)
    return table


def _one_row_a_minute(table: Table) -> None:
    """The historical 1-minute files give a run of equal minutes as one row, both ends included."""
    start, end = (seconds(table, table.having(role)[0]) for role in ("start", "end"))
    counts = (end - start) // 60 + 1
    if counts.min() < 1 or counts.sum() > 60_000_000:
        raise RainmapError(
            f"{table.source.name}, line {table.lines[np.abs(counts).argmax()]}: "
            "no valid span of time. Correct it."
        )
    rows = np.repeat(np.arange(counts.size), counts)
    stamps = start[rows] + 60 * (np.arange(rows.size) - (np.cumsum(counts) - counts)[rows])
    table.columns = [*(column.take(rows) for column in table.having("station", "rain")), time_column(stamps)]
    table.lines = table.lines[rows]


FORMS = [
    Form(
        "DWD",
        (r'\A[ "]*stations_id"?(;|[,\t|].*(mess_datum|von_datum))',),
        _read,
        "the data set descriptions at opendata.dwd.de",
        units=MM,
        missing="-999",
    )
]
