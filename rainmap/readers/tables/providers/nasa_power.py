"""NASA POWER's extracts of MERRA-2 and IMERG, for a point or a region."""

import re

from rainmap.readers.description import declared
from rainmap.readers.tables.cells import Column, NotATable, Table
from rainmap.readers.tables.providers.columns import (
    cells,
    declare,
    line_like,
    matches,
    named,
    rain_is,
    table_under,
)
from rainmap.readers.tables.providers.form import MM, Form
from rainmap.readers.tables.sources import Source
from rainmap.readers.tables.structure import head_lines
from rainmap.readers.units import find_units

_ROLES = {"MO": "month", "DY": "day", "DOY": "day", "HR": "hour", "PARAMETER": "beside", "ANN": "beside"}


def _read(source: Source, _: int) -> Table:
    """The header gives the place, and each parameter's unit."""
    at = (line_like(source, r"\W*-END HEADER-") or 0) + 1
    table, header = table_under(source, at), "".join(head_lines(source)[:at])
    legend = re.search(r"^\W*((?:IMERG_)?PRECTOT\w*)\s.*\((mm[^)]*)\)", header, re.M | re.I)
    if not legend:
        raise NotATable(f"{source.name}: it holds no precipitation. Download it with PRECTOTCORR.")
    if parameter := named(table, "PARAMETER"):
        table.keep(matches(parameter, legend[1]))
    else:
        rain_is(table, legend[1])
    for column in table.columns:
        column.role = _ROLES.get(column.heading.upper(), column.role)
    if (lat := named(table, "LAT")) and (lon := named(table, "LON")) and lat.texts.size * lon.texts.size > 1:
        table.columns.append(Column.of("cell", cells(lat) + " " + cells(lon), "station"))
    else:
        for key, pattern in (("lat", "latitude"), ("lon", "longitude"), ("altitude", "region =")):
            if found := re.search(rf"{pattern} +(-?\d+\.?\d*)", header, re.I):
                table.facts[key] = float(found[1])
    # A sum is a depth, whatever its legend says.
    if units := MM if legend[1].upper().endswith("_SUM") else find_units(legend[2]):
        declare(table, units=declared(units, "the file's header"))
    declare(table, variable=declared(legend[1], "the file's header"))
    table.preamble = []
    table.facts["cells"] = {"product": "NASA POWER", "cell_size_km": 60.0}
    return table


FORMS = [
    Form("NASA POWER", (r"-begin header-\W*nasa/power",), _read, "power.larc.nasa.gov/docs", missing="-999")
]
