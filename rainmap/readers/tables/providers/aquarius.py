"""Exports of AQUARIUS web portals."""

import re

from rainmap.readers.tables.cells import Table
from rainmap.readers.tables.providers.columns import (
    line_like,
    table_under,
)
from rainmap.readers.tables.providers.form import Form
from rainmap.readers.tables.sources import Source
from rainmap.readers.tables.structure import find_separator, head_lines, split_line


def _read(source: Source, _: int) -> Table:
    """A bulk export names each column's station, location and parameter on rows above the heading."""
    lines = head_lines(source)
    at = line_like(source, r'"?(Start of Interval|Time ?stamp|ISO 8601)')
    table = table_under(source, at)
    if single := re.search(r'@([^\s,;"]+)', lines[0]):
        table.facts["station"] = single[1]
    if "bulk" in lines[0].lower() and at and at >= 4:
        above = [split_line(line, find_separator(lines)) for line in lines[at - 3 : at]]
        table.facts["places"] = {}
        for column, station, name, parameter in zip(table.columns, *above):
            if column.role == "value":
                column.heading = f"{station} {column.heading[column.heading.find('(') :]}"
                column.role = None if re.search("rain|precip", parameter, re.I) else "other"
                table.facts["places"][station] = {"name": name}
        table.preamble = []
    return table


FORMS = [Form("AQUARIUS", (r'\A"?#(bulk|data set) export',), _read, "the export's title line")]
