"""Daily climate reports of Indonesia's BMKG."""

import re

from rainmap.readers.tables.cells import Table
from rainmap.readers.tables.providers.columns import (
    cells,
    matches,
    named,
    needed,
    rain_is,
    rewrite,
    table_under,
)
from rainmap.readers.tables.providers.form import DAILY, MM, Form, headings
from rainmap.readers.tables.providers.lines import (
    lines_like,
    only_lines,
)
from rainmap.readers.tables.sources import Source
from rainmap.readers.tables.structure import head_lines

_PLACE = {"lat": ("Lintang", -12, 7), "lon": ("Bujur", 94, 142), "altitude": ("Elevasi", -10, 5000)}


def _read(source: Source, at: int) -> Table | None:
    """The station and the legend stand above the table, below it or beside it."""
    end = [line for line in lines_like(source, rb"\W*keterangan") if line > at]
    table = table_under(only_lines(source, 0, end[0]) if end else source, at)
    for place, column in enumerate(table.columns):
        if place and (
            not column.heading or (column is named(table, "ID WMO.*") and matches(column, r".*[a-z].*").any())
        ):
            table.columns = table.columns[:place]
            break
    date = named(table, "Tanggal")
    if date is None or named(table, "Jam|Bulan|Tahun") or not named(table, "RR"):
        return None
    rain_is(table, "RR")
    for column in table.having("day", "hour", "minute"):
        column.role = "beside"
    date.role = "time"
    # Several stations' reports may have been joined.
    if not table.having("station") and (station := named(table, "ID.?WMO", "(ID.|Nama.)?Stasiun")):
        station.role = "station"
    table.keep((cells(needed(table, "Tanggal")) != "") | (cells(needed(table, "RR")) != ""))
    rewrite(needed(table, "RR"), r"^8888([.,]0+)?$", "trace")
    table.preamble = []
    if not table.having("station", "name"):
        table.facts.update(_station(table, "".join(head_lines(source)[: at + 12])))
    return table


def _station(table: Table, head: str) -> dict[str, str | float]:
    facts: dict[str, str | float] = {}
    for key, pattern in (("station", r"ID WMO\W+(\d+)"), ("name", r'Nama Stasiun\W+([^,;\t"\n]+)')):
        if found := re.search(pattern, head, re.I):
            facts[key] = found[1].strip()
    for key, (label, least, greatest) in _PLACE.items():
        if found := re.search(rf'{label}[\s:,;"]+(-?\d+(?:[.,]\d+)?)', head, re.I):
            value = float(found[1].replace(",", "."))
            if least <= value <= greatest and not re.match(r"\.\d", head[found.end() :]):
                facts[key] = value
            elif key != "altitude":
                # A spreadsheet takes the decimal point for a thousands mark.
                table.notes.append("the position in the file is not in Indonesia, so it is left out")
    if not {"lat", "lon"} <= set(facts):
        return {key: value for key, value in facts.items() if key not in ("lat", "lon")}
    return facts


FORMS = [
    Form(
        "BMKG",
        headings("tanggal", "rr"),
        _read,
        "the legend in BMKG's reports",
        units=MM,
        step=DAILY,
        missing="9999; 8888 is rain too slight to measure",
    )
]
