"""Weather services and loggers, recognised by content.

Each only tells the general reader what it cannot see.
"""

import re
from collections.abc import Callable

import numpy as np

from rainmap.core.errors import RainmapError
from rainmap.core.quantities import minutes
from rainmap.readers.tables.cells import Column, NotATable, Table
from rainmap.readers.tables.dates import read_stamps
from rainmap.readers.tables.parsing import read_table
from rainmap.readers.tables.roles import read_preamble
from rainmap.readers.tables.sources import Source
from rainmap.readers.tables.structure import find_separator, head_lines, split_line
from rainmap.readers.tables.vocabulary import units_in
from rainmap.readers.units import Units, find_units


def _rain_is(table: Table, *headings: str) -> None:
    """The first of these headings that the table has is the rainfall, and no other column is."""
    found = [column for heading in headings for column in table.columns if column.heading.upper() == heading]
    for column in table.having(None, "rain", "value", "probability"):
        column.role = "beside"
    for column in found[:1]:
        column.role = "rain"


def _dwd(source: Source) -> Table:
    table = read_table(source, 0, 1)
    station = table.columns[0]
    station.texts = np.array([text.zfill(5) for text in station.labels()], object)
    if table.having("lat"):
        table.facts["latest_position"] = True
        table.columns[-1].role = "name"
    elif not any(column.heading.startswith("MESS_DATUM") for column in table.columns):
        raise NotATable(
            f"{source.name}: it describes a DWD station, but holds no measurements. Give the produkt file."
        )
    _rain_is(table, "R1", "RWS_10", "RS_05", "RS_01", "RS", "RSK", "MO_RR", "JA_RR")
    table.facts["units"] = Units(1.0)
    if any(column.heading == "RS_01" for column in table.columns) and table.having("start"):
        _one_row_a_minute(table)
    return table


def _one_row_a_minute(table: Table) -> None:
    """DWD's historical 1-minute files give a run of equal minutes as one row, both ends included."""
    start, end = (
        read_stamps(table, column, None)[0][column.codes] for column in table.having("start", "end")
    )
    counts = (end - start) // 60 + 1
    if counts.min() < 1 or counts.sum() > 60_000_000:
        raise RainmapError(
            f"{table.source.name}, line {table.lines[np.abs(counts).argmax()]}: "
            "no valid span of time. Correct it."
        )
    rows = np.repeat(np.arange(counts.size), counts)
    stamps = start[rows] + 60 * (np.arange(rows.size) - (np.cumsum(counts) - counts)[rows])
    table.columns = [column.take(rows) for column in table.having("station", "rain")]
    table.columns.append(Column.of("time", stamps.astype("datetime64[s]").astype(str), "time"))
    table.lines = table.lines[rows]


def _knmi(source: Source) -> Table:
    lines = head_lines(source)
    at = next(at for at, line in enumerate(lines) if re.match(r"#? *STN, *YYYYMMDD", line))
    table = read_table(source, at, at + 1)
    _rain_is(table, "RH", "RD")
    for column in table.columns:
        column.role = (
            "hour" if column.heading in ("HH", "H") else "beside" if column.heading == "DD" else column.role
        )
    for column in table.having("rain"):
        column.texts = np.where(column.labels() == "-1", "trace", column.texts)
    positions = re.findall(
        r"^# *(\d+):? +(-?\d+\.\d+) +(-?\d+\.\d+) +(-?\d+\.\d+) +(.*)", "".join(lines), re.M
    )
    table.facts["places"] = {
        row[0]: {
            "lon": float(row[1]),
            "lat": float(row[2]),
            "altitude": float(row[3]),
            "name": row[4].strip(),
        }
        for row in positions
    }
    table.facts["units"] = Units(0.1)
    return table


def _inmet(source: Source) -> Table:
    at = next(
        (at for at, line in enumerate(head_lines(source)) if re.match(r"data[^:]*;.*precipita", line, re.I)),
        None,
    )
    return read_table(source, at, None if at is None else at + 1)


def _gsdr(source: Source) -> Table:
    """Only values are listed. Their times follow from the header."""
    lines = source.text.decode().rstrip().split("\n")
    count = next((at for at, line in enumerate(lines) if ":" not in line), len(lines))
    header = {line.partition(":")[0].strip(): line.partition(":")[2].strip() for line in lines[:count]}
    try:
        start, end = (
            np.datetime64(
                re.sub(r"(\d{4})(\d\d)(\d\d)(\d\d).*", r"\1-\2-\3T\4:00", header[f"{key} datetime"])
            )
            for key in ("Start", "End")
        )
        stamps = np.arange(start, end + 1, round(minutes(header["New Timestep"])))
    except (KeyError, ValueError, ZeroDivisionError):
        raise RainmapError(
            f"{source.name}: its GSDR header lacks a valid start, end or timestep. Restore it."
        ) from None
    # The data set's own reader allows one surplus value.
    lines = lines[:-1] if stamps.size == len(lines) - count - 1 else lines
    if stamps.size != len(lines) - count or not stamps.size:
        raise RainmapError(
            f"{source.name}: its header implies {stamps.size} values, but "
            f"{len(lines) - count} follow. Fetch it again."
        )
    columns = [Column.of("time", stamps.astype(str), "time"), Column.of("rain", lines[count:], "rain")]
    return Table(source, columns, np.arange(count, len(lines)) + 1, lines[:count])


def _toa5(source: Source) -> Table:
    table = read_table(source, 1, 4)
    table.facts["station"] = [*re.split(r'"?[,;\t]"?', table.preamble.pop(0)), ""][1] or source.stem
    for column in table.having("hour", "end", "start", "minute", None):
        column.role = "beside"
    return table


def _aquarius(source: Source) -> Table:
    """A bulk export names each column's station, location and parameter on rows above the heading."""
    lines = head_lines(source)
    at = next(
        (
            at
            for at, line in enumerate(lines)
            if re.match(r'"?(Start of Interval|Time ?stamp|ISO 8601)', line, re.I)
        ),
        None,
    )
    table = read_table(source, at, None if at is None else at + 1)
    if single := re.search(r"@([^\s,;]+)", lines[0]):
        table.facts["station"] = single[1]
    if "Bulk" in lines[0] and at and at >= 4:
        above = [split_line(line, find_separator(lines)) for line in lines[at - 3 : at]]
        table.facts["places"] = {}
        for column, station, name, parameter in zip(table.columns, *above):
            if column.role == "value":
                column.heading = f"{station} {column.heading[column.heading.find('(') :]}"
                column.role = None if re.search("rain|precip", parameter, re.I) else "other"
                table.facts["places"][station] = {"name": name}
        table.preamble = []
    return table


def _hobo(source: Source) -> Table:
    """A running total or count, with other rows for the logger's own events."""
    at = next(at for at, line in enumerate(head_lines(source)) if re.match(r'"?#"?[,;\t]"?(Date|Time)', line))
    table = read_table(source, at, at + 1)
    if title := re.search(r'Plot Title: *([^"]+)', "".join(table.preamble)):
        table.facts["station"] = title[1].strip(" ,;")
    for column in table.having("rain")[:1]:
        table.keep(column.labels()[column.codes] != "")
        table.facts.update(tips=True, running=True, needs_units=not units_in(column.heading))
    table.preamble = []
    return table


def _open_meteo(source: Source) -> Table:
    """A table of places, and below it one of values. `rain` leaves out showers and snow."""
    lines = head_lines(source)
    at = next((at for at, line in enumerate(lines) if re.match(r"(location_id\W)?time\W", line)), None)
    if at is None:
        raise NotATable(f"{source.name}: it holds no series. Download it with hourly or daily precipitation.")
    table, separator = read_table(source, at, at + 1), find_separator(lines)
    names, *rows = (split_line(line, separator) for line in lines[:at] if re.search(r"\d|latitude", line))
    places = {
        row[0] if names[0] == "location_id" else source.stem: {
            key: float(row[names.index(name)].replace(",", "."))
            for key, name in (("lat", "latitude"), ("lon", "longitude"), ("altitude", "elevation"))
        }
        for row in rows
    }
    headings = [column.heading.upper() for column in table.columns]
    _rain_is(
        table,
        *(text for text in headings if re.match(r"PRECIPITATION(_SUM)? ", text)),
        *(text for text in headings if re.match(r"RAIN(_SUM)? ", text)),
    )
    if names[0] == "location_id":
        table.columns[0].role = "station"
    table.preamble = []
    table.facts.update(places=places, cells={"product": "Open-Meteo", "cell_size_km": 25.0})
    return table


def _nasa_power(source: Source) -> Table:
    """The header gives the place, and each parameter's unit."""
    lines = head_lines(source)
    at = next((at + 1 for at, line in enumerate(lines) if "-END HEADER-" in line), 0)
    table, header = read_table(source, at, at + 1), "".join(lines[:at])
    legend = re.search(r"^\W*((?:PRECTOT|IMERG_PRECTOT)\w*) .*\((mm[^)]*)\)", header, re.M)
    if not legend:
        raise NotATable(f"{source.name}: it holds no precipitation. Download it with PRECTOTCORR.")
    for column in table.columns:
        if column.heading == "PARAMETER":
            table.keep(column.labels()[column.codes] == legend[1])
    roles = {"MO": "month", "DY": "day", "DOY": "day", "HR": "hour", "PARAMETER": "beside", "ANN": "beside"}
    if any(column.heading == legend[1] for column in table.columns):
        _rain_is(table, legend[1])
    for column in table.columns:
        column.role = roles.get(column.heading, column.role)
    for key, pattern in (("lat", "latitude"), ("lon", "longitude"), ("altitude", "region =")):
        if found := re.search(rf"{pattern} +(-?\d+\.?\d*)", header, re.I):
            table.facts[key] = float(found[1])
    table.preamble = []
    table.facts.update(units=find_units(legend[2]), cells={"product": "NASA POWER", "cell_size_km": 60.0})
    return table


_PROVIDERS: dict[str, tuple[str, Callable[[Source], Table]]] = {
    "DWD": (r"\A *Stations_id;", _dwd),
    "KNMI": (r"^#? *STN, *YYYYMMDD", _knmi),
    "INMET": (r"^(REGI.{1,2}O:;|Codigo Estacao:)", _inmet),
    "GSDR": (r"\AStation ID:(.|\n)*^Start datetime:", _gsdr),
    "Campbell TOA5": (r'\A"?TOA5"?[,;\t]', _toa5),
    "AQUARIUS": (r'\A"?#(Bulk|Data Set) Export', _aquarius),
    "HOBO": (r'^"?#"?[,;\t]"?(Date|Time).*(LGR S/N|GMT)', _hobo),
    "Open-Meteo": (r"\A(location_id\W)?latitude\Wlongitude\Welevation\Wutc_offset_seconds", _open_meteo),
    "NASA POWER": (r"-BEGIN HEADER-\W*NASA/POWER", _nasa_power),
}


def read_any_table(source: Source) -> Table:
    head = "".join(head_lines(source)[:120])[:40_000]
    provider = next(
        (
            name
            for name, (sign, _) in _PROVIDERS.items()
            if re.search(sign, head, re.M | re.I * (name == "DWD"))
        ),
        None,
    )
    table = _PROVIDERS[provider][1](source) if provider else read_table(source)
    if not len(table.lines):
        raise NotATable(f"{source.name}: it has no data rows. Check that it is the right file.")
    read_preamble(table)
    if provider:
        table.facts["provider"] = provider
        table.notes.append(f"{provider} format")
    return table
