"""The UK Met Office: HadUKP, historic station data, and MIDAS Open."""

import re

import numpy as np
import pandas as pd

from rainmap.readers.tables.cells import Column, Table
from rainmap.readers.tables.dates import compose
from rainmap.readers.tables.providers.columns import (
    assign_roles,
    cells,
    day_by_day,
    line_like,
    matches,
    named,
    needed,
    numbers,
    pad,
    rewrite,
    stacked,
    table_under,
    time_column,
    void,
)
from rainmap.readers.tables.providers.form import MM, Form, headings
from rainmap.readers.tables.providers.lines import (
    check_lines,
    lines_like,
    only_lines,
    read_fields,
    separator_in,
)
from rainmap.readers.tables.providers.reports import keep_one_period
from rainmap.readers.tables.sources import Source
from rainmap.readers.tables.structure import head_lines


def _read_hadukp(source: Source, _: int) -> Table | None:
    """A row for each month with 31 days, or for each year with 12 months and their sum."""
    first = line_like(source, r'[\s"]*\d{4}[\s,;|"]')
    if first is None or line_like(source, r".*(Alexander|Wigley|HadUKP)") is None:
        return None
    line = head_lines(source)[first]
    width = len(re.split(separator_in(line).replace("|", r"\|"), line.strip()))
    if width not in (13, 14, 33):
        return None
    table = read_fields(source, first, [str(place) for place in range(width)])
    check_lines(source, table.lines, cells(table.columns[-1]) != "", "HadUKP")
    year = numbers(table.columns[0])
    if width == 33:
        table = day_by_day(
            table, year, numbers(table.columns[1]), [stacked(table.columns[2:], "rain", "rain")]
        )
    else:
        times, exists = compose(np.nan_to_num(year)[:, None], np.arange(1, 13), np.array(1))
        check_lines(source, table.lines, exists[:, 0], "HadUKP")
        columns = [time_column(times.ravel()), stacked(table.columns[1:13], "rain", "rain")]
        table = Table(source, columns, np.repeat(table.lines, 12), [])
    table.notes.append("HadUKP is the mean of a region's gauges, and has lower peaks than any one of them")
    return table


def _read_historic(source: Source, at: int) -> Table:
    """Months, with marks after the values and remarks after the rows or between them."""
    lines = pd.Series(source.text.decode().replace('"', "").split("\n"), dtype=object)
    header, separator = " ".join(lines[:at]), separator_in(lines[at]).replace("|", r"\|")
    rows = lines[(lines.index > at) & lines.str.match(r"\s*\d")]
    fields = rows.str.strip().str.split(separator, regex=True)
    line_numbers = rows.index.to_numpy() + 1
    check_lines(source, line_numbers, (fields.str.len() >= 6).to_numpy(), "Met Office")
    places = {"year": 0, "month": 1, "rain": 5}
    columns = [Column.of(role, fields.str[place], role) for role, place in places.items()]
    table = Table(source, columns, line_numbers, [])
    if matches(columns[2], r".*\d\*").any():
        table.notes.append("values that the Met Office estimated are kept")
    rewrite(columns[2], r"(?<=\d)[*#$]+$", "")
    if at:
        table.facts["station"] = re.split(r"[,;\t/]", lines[0])[0].strip() or source.stem
    # A station that has moved lists its present place last.
    patterns = {"lat": r"Lat\W*?(-?\d+\.\d+)", "lon": r"Lon\W*?(-?\d+\.\d+)", "altitude": r"(\d+) ?m\w* amsl"}
    for key, pattern in patterns.items():
        if found := re.findall(pattern, header, re.I):
            table.facts[key] = float(found[-1])
    return table


def _read_midas(source: Source, at: int) -> Table:
    """A site may have several gauges and messages, with totals over different periods."""
    end = lines_like(source, rb'"?end data')
    table = table_under(only_lines(source, 0, end[0]) if end else source, at)
    assign_roles(table, station="src_id", time="ob_end_time|ob_date", rain="prcp_amt")
    pad(needed(table, "src_id"), 5)
    if version := named(table, "version_num"):
        table.keep(numbers(version) == np.fmax.reduce(numbers(version), initial=0))
    if count := named(table, "ob_day_cnt"):
        void(table, needed(table, "prcp_amt"), numbers(count) > 1, "totals over several days")
        hours = np.full(len(table.lines), 24)
    else:
        table.keep(np.isin(numbers(needed(table, "ob_hour_count")), (1, 3, 6, 12, 24)))
        hours = numbers(needed(table, "ob_hour_count"))
    # Of two gauges' values for one time the first is kept, so the gauge with more values goes first.
    gauge = needed(table, "id", "src_id")
    order = np.lexsort((cells(gauge).astype(str), -np.bincount(gauge.codes)[gauge.codes]))
    if gauge.texts.size > needed(table, "src_id").texts.size:
        table.notes.append(
            "of a site's gauges, the one with most values is read, and the others fill its gaps"
        )
    table.columns = [column.take(order) for column in table.having("station", "time", "rain")]
    table.lines = table.lines[order]
    keep_one_period(table, hours[order])
    header = "".join(head_lines(source)[:at]).replace('"', "")
    if found := re.search(r"^location\WG\W(-?\d+\.?\d*)\W(-?\d+\.?\d*)", header, re.M | re.I):
        table.facts.update(lat=float(found[1]), lon=float(found[2]))
    if found := re.search(r"^height\WG\W(-?\d+\.?\d*)", header, re.M | re.I):
        table.facts["altitude"] = float(found[1])
    if found := re.search(r"^observation_station\WG\W([\w-]+)", header, re.M | re.I):
        table.facts["name"] = found[1]
    table.preamble = []
    return table


FORMS = [
    Form(
        "HadUKP",
        (r"\A\W*(daily|monthly)\W.*precipitation\W+mm",),
        _read_hadukp,
        "the legend in the Hadley Centre's files",
        units=MM,
        missing="-99.99, -99.9",
    ),
    Form(
        "Met Office historic station",
        (r"yyyy\W+mm\W+tmax\W+tmin\W+af\W+rain",),
        _read_historic,
        "the legend in the Met Office's files",
        units=MM,
        missing="---",
    ),
    Form(
        "MIDAS Open",
        headings("prcp_amt", "ob_end_time|ob_date", "src_id", "ob_hour_count|ob_day_cnt"),
        _read_midas,
        "the BADC-CSV header of CEDA's files",
        units=MM,
        missing="NA",
        time_convention="UTC; stamps end the period, or name the day of the reading",
    ),
]
