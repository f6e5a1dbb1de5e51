"""The European Climate Assessment & Dataset, and its regional sisters."""

import re

import pandas as pd

from rainmap.readers.tables.cells import Column, NotATable, Table
from rainmap.readers.tables.providers.columns import (
    assign_roles,
    drop,
    named,
    needed,
    numbers,
    table_under,
    void,
)
from rainmap.readers.tables.providers.form import DAILY, TENTHS, Form
from rainmap.readers.tables.providers.lines import (
    check_lines,
)
from rainmap.readers.tables.sources import Source


def _read(source: Source, at: int) -> Table:
    table = table_under(source, at)
    assign_roles(table, station="STAID", time="DATE", rain="RR")
    if not table.having("rain"):
        raise NotATable(f"{source.name}: it holds another element than precipitation. Give the RR files.")
    title = re.search(r"of station (.*?) *\(STAID: *0*(\d+)", " ".join(table.preamble), re.I)
    if title:
        table.facts["name"] = title[1]
    if not table.having("station"):
        # A blended series changes its source as it goes, so the sources are no stations.
        table.facts["station"] = title[2] if title else source.stem
    quality = needed(table, "Q_RR")
    void(table, needed(table, "RR"), numbers(quality) == 1, "values that ECA&D calls suspect")
    void(table, needed(table, "RR"), numbers(quality) == 9)
    drop(table, quality, named(table, "SOUID"))
    table.preamble = []
    return table


def _read_stations(source: Source, at: int) -> Table:
    """Names may hold commas, and are not quoted."""
    lines = pd.Series(source.text.decode().split("\n"), dtype=object)[at + 1 :]
    lines = lines[lines.str.contains(r"\w")]
    fields = lines.str.replace('"', "").str.extract(
        r"^ *(\d+)[,;\t](.*)[,;\t] *\w\w *[,;\t] *([-+]?[\d:.]+)[,;\t] *([-+]?[\d:.]+)[,;\t] *(-?\d*)"
    )
    check_lines(source, lines.index.to_numpy() + 1, fields[0].notna().to_numpy(), "ECA&D station")
    roles = ("station", "name", "lat", "lon", "altitude")
    columns = [Column.of(role, fields[place], role) for place, role in enumerate(roles)]
    return Table(source, columns, lines.index.to_numpy() + 1, [])


def _pass_over(source: Source, _: int) -> Table:
    raise NotATable(f"{source.name}: it describes ECA&D's series, but holds none. Give the RR files.")


_LEGEND = "the legend in ECA&D's files"
FORMS = [
    Form(
        "ECA&D",
        (r"date\W+(\w\w)\W+q_\1\b", "souid|staid"),
        _read,
        _LEGEND,
        units=TENTHS,
        step=DAILY,
        missing="-9999, or the quality codes 1 and 9",
    ),
    Form("ECA&D station list", (r"staid\W+staname\W+cn\W+lat\W+lon\W+hght",), _read_stations, _LEGEND),
    Form("ECA&D", (r"souid\W+souname\W+cn\W|^\W*eleid\W+desc\W+unit",), _pass_over, _LEGEND),
]
