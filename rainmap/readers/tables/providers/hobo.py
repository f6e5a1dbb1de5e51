"""Onset HOBO event logs."""

import re

from rainmap.readers.description import declared
from rainmap.readers.tables.cells import Table
from rainmap.readers.tables.providers.columns import (
    cells,
    declare,
    table_under,
)
from rainmap.readers.tables.providers.form import Form
from rainmap.readers.tables.sources import Source
from rainmap.readers.tables.vocabulary import units_in


def _read(source: Source, at: int) -> Table:
    """A running total or count, with other rows for the logger's own events."""
    table = table_under(source, at)
    if title := re.search(r'Plot Title: *([^"]+)', "".join(table.preamble), re.I):
        table.facts["station"] = title[1].strip(" \t,;")
    for column in table.having("rain")[:1]:
        table.keep(cells(column) != "")
        table.facts.update(tips=True, running=True, needs_units=not units_in(column.heading))
        declare(table, accumulation=declared("tips", "HOBO format"))
    table.preamble = []
    return table


FORMS = [Form("HOBO", (r'^"?#"?[,;\t|]"?(date|time).*(lgr s/n|gmt)',), _read, "HOBOware's headings")]
