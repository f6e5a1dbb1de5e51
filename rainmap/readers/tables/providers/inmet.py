"""Brazil's Instituto Nacional de Meteorologia: yearly portal files and BDMEP exports."""

import re

from rainmap.readers.tables.cells import Table
from rainmap.readers.tables.providers.columns import (
    line_like,
    table_under,
)
from rainmap.readers.tables.providers.form import Form
from rainmap.readers.tables.sources import Source


def _read(source: Source, at: int) -> Table:
    table = table_under(source, line_like(source, r'"?data[^:]*[;,\t|].*precipita'))
    # INMET writes 0.694 as ",694", and that comma would pass for a separator.
    table.preamble = [re.sub(r'(?<=[;\t|" -])(?<!:"),(?=\d)', "0,", line) for line in table.preamble]
    return table


FORMS = [
    Form(
        "INMET",
        (r'^"?(regi.{1,2}o:"?[;,\t|]|codigo estacao:)',),
        _read,
        "the headings of INMET's files",
        missing="-9999, null",
    )
]
