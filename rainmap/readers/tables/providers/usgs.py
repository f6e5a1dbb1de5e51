"""The US Geological Survey's water data: RDB files, and tables saved from dataRetrieval."""

import re
from dataclasses import replace

import numpy as np

from rainmap.core.errors import RainmapError, listing
from rainmap.readers.tables.cells import Column, NotATable, Table
from rainmap.readers.tables.providers.columns import (
    all_named,
    assign_roles,
    cells,
    matches,
    named,
    needed,
    pad,
    rewrite,
    table_under,
    void,
)
from rainmap.readers.tables.providers.form import INCHES, Form, headings
from rainmap.readers.tables.providers.lines import (
    lines_like,
)
from rainmap.readers.tables.sources import Source
from rainmap.readers.tables.structure import head_lines

# Parameter 00045 is total precipitation, and statistic 00006 its daily sum.
_RAIN = r"(.*_)?00045(_(00000|00006|00011|sum))?|precip(_inst)?"
_ZONES = {"AKST": "-09:00", "AKDT": "-08:00", "HST": "-10:00", "AST": "-04:00", "GST": "+10:00"}


def _read(source: Source, _: int) -> Table | None:
    """Each site has a heading of its own, and under it a row of field widths."""
    starts, lines = lines_like(source, rb'(?!"?#).{0,30}\bsite_no\b.*\bdate'), source.text.split(b"\n")
    blocks = [_block(source, lines, start, stop) for start, stop in zip(starts, [*starts[1:], None])]
    tables = [block for block in blocks if block and block.having("rain")]
    if not tables:
        raise NotATable(f"{source.name}: it holds no precipitation. Download parameter 00045.")
    table = tables[0] if len(tables) == 1 else _joined(tables)
    if len(tables) < len(blocks):
        table.notes.append("sites without precipitation (parameter 00045) are passed over")
    names = re.findall(r"^#\s+USGS (\d{8,15}) +(.*\S)", "".join(head_lines(source)), re.M)
    table.facts["places"] = {site: {"name": name} for site, name in names}
    return table


def _block(source: Source, lines: list[bytes], start: int, stop: int | None) -> Table | None:
    text = b"\n".join(lines[start:stop])
    text = re.sub(rb'(?im)^("?#.*|"?\d+s\W+\d+s\W.*)$', b"", text)
    if not text.partition(b"\n")[2].strip():
        return None
    table = table_under(source._replace(text=text), 0)
    table.lines = table.lines + start
    assign_roles(table, station="site_no", time="date(time)?")
    pad(needed(table, "site_no"), 8)
    for rain in all_named(table, _RAIN):
        rain.role = "rain"
        void(
            table,
            rain,
            matches(rain, r"[a-z]{3}|\*+|-999999(\.0+)?"),
            "values with a code such as Eqp or Ice",
        )
    time, zone = needed(table, "datetime", "date"), named(table, "tz_cd")
    if zone and matches(zone, "[A-Z]{1,2}[SD]T").all() and matches(time, r".* \d?\d:\d\d(:\d\d)?").all():
        rewrite(zone, ".+", lambda found: _ZONES.get(found[0].upper(), found[0].upper()))
        table.columns[table.columns.index(time)] = Column.of(
            time.heading, cells(time) + " " + cells(zone), "time"
        )
    table.columns = table.having("station", "time", "rain")
    return table


def _joined(tables: list[Table]) -> Table:
    for table in tables:
        if len(rain := table.having("rain")) > 1:
            raise RainmapError(
                f"{table.source.name}, line {table.lines[0]}: a site has several gauges "
                f"({listing(column.heading for column in rain)}). Download that site by itself."
            )
    columns = [
        Column.of(heading, np.concatenate([cells(table.having(role)[0]) for table in tables]), role)
        for heading, role in (("site_no", "station"), ("datetime", "time"), ("00045", "rain"))
    ]
    return replace(tables[0], columns=columns, lines=np.concatenate([table.lines for table in tables]))


FORMS = [
    Form(
        "USGS",
        (*headings("site_no", "date(time)?"), r"agency_cd|00045", r'^(?!"?#)'),
        _read,
        "USGS's description of RDB files and parameter codes",
        variable="parameter 00045",
        units=INCHES,
    )
]
