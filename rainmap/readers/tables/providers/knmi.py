"""The Royal Netherlands Meteorological Institute's hourly and daily files."""

import re

from rainmap.readers.tables.cells import Table
from rainmap.readers.tables.providers.columns import (
    all_named,
    rain_is,
    rewrite,
    table_under,
)
from rainmap.readers.tables.providers.form import TENTHS, Form
from rainmap.readers.tables.sources import Source
from rainmap.readers.tables.structure import head_lines


def _read(source: Source, at: int) -> Table:
    table = table_under(source, at)
    rain_is(table, "RH", "RD")
    for pattern, role in (("HH?", "hour"), ("DD", "beside")):
        for column in all_named(table, pattern):
            column.role = role
    for column in table.having("rain"):
        rewrite(column, r"^-1(\.0)?$", "trace")
    positions = re.findall(
        r'^"?# *(\d+):? +(-?\d+\.\d+) +(-?\d+\.\d+) +(-?\d+\.\d+) +(.*)', "".join(head_lines(source)), re.M
    )
    table.facts["places"] = {
        station: {
            "lon": float(lon),
            "lat": float(lat),
            "altitude": float(height),
            "name": name.strip(' \t",;'),
        }
        for station, lon, lat, height, name in positions
    }
    return table


FORMS = [
    Form("KNMI", (r'^["# ]*stn"?[,;\t|][ "]*yyyymmdd',), _read, "the legend in KNMI's files", units=TENTHS)
]
