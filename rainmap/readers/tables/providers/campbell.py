"""Campbell Scientific loggers' TOA5 tables."""

import re

from rainmap.readers.tables.cells import Table
from rainmap.readers.tables.parsing import read_table
from rainmap.readers.tables.providers.form import Form
from rainmap.readers.tables.sources import Source
from rainmap.readers.tables.structure import head_lines


def _read(source: Source, at: int) -> Table:
    table = read_table(source, 1, 4)
    table.facts["station"] = [*re.split(r'"?[,;\t|]"?', head_lines(source)[0].strip()), ""][1] or source.stem
    table.preamble = []
    for column in table.having("hour", "end", "start", "minute", None):
        column.role = "beside"
    return table


FORMS = [Form("Campbell TOA5", (r'\A"?toa5"?[,;\t|]',), _read, "the LoggerNet manual", missing="NAN")]
