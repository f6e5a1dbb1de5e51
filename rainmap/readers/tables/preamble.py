"""What stands above a table, put as lines of `key: value`."""

import re
from typing import Any

from rainmap.core.errors import RainmapError
from rainmap.readers.tables.cells import kind_of_cell
from rainmap.readers.tables.headings import PLACE_ROLES, Row, has_values, roles_in
from rainmap.readers.tables.lines import WHITESPACE, split_line
from rainmap.readers.tables.numbers import counts_backwards, degrees
from rainmap.readers.tables.vocabulary import role_of
from rainmap.readers.units import find_units

Places = dict[str, dict[str, Any]]
_LONGEST_FACT = 1000
_NEXT_KEY = re.compile(
    r"(?<![:=\s,;|])(?:[,;\t|][,;\t| ]*| {2,}| (?=(?:lat|lon|alt|elev|unit|year)\w*\.? ?[:=]))"
    r"(?=[^\W\d][^\d,;\t|:=]{0,25}[:=])",
    re.I,
)
# Not the first number of degrees and minutes, or of a range.
_ANGLE = r"\.? +([-+]?\d+\.\d+(?: ?°)?(?: ?[NSEW]\b)?)(?= *(?:$|[,;)]|(?!to\b|south|west)[a-z(]|\d+ ?m\b))"


def with_leading_zeros(line: str) -> str:
    """
    >>> with_leading_zeros("LATITUDE:;-,694"), with_leading_zeros("Latitude:,52")
    ('LATITUDE:;-0,694', 'Latitude:,52')
    """
    return re.sub(r'([;\t]"?-?|: -?|:,"-?),(?=\d)', r"\g<1>0,", line)


def facts_above(lines: list[str], separator: str, where: str) -> tuple[list[str], Places]:
    """The lines with one fact on each, and the places of the stations where a table lists several."""
    facts: list[str] = []
    places: Places = {}
    at = 0
    while at < len(lines):
        names, *rows = _table_at(lines[at:], separator) or [[]]
        if len(rows) == 1:
            facts += [f"{name}: {cell}" for name, cell in zip(names, rows[0]) if name and cell]
        if rows:
            places |= _places(names, rows)
            facts += _shared_units(names, rows, where) if rows[1:] else []
        else:
            facts += _facts_in(lines[at].replace("|", ";") if separator == "|" else lines[at])
        at += 1 + len(rows)
    return facts, places


def places_under(names: Row, rows: list[Row]) -> Places:
    """From the rows under the heading, where each column is a station."""
    labelled = [row for row in rows if len(row) == len(names)]
    labels, *stations = (list(cells) for cells in zip(["station", *names[1:]], *labelled))
    return _places(labels, stations)


def _table_at(lines: list[str], separator: str) -> list[Row] | None:
    """A heading that names properties of stations, and the rows under it."""
    if len(lines[0]) > _LONGEST_FACT or ":" in lines[0]:
        return None
    separator = next((mark for mark in (separator, *"\t;,") if mark in lines[0]), WHITESPACE)
    names = _cells(lines[0], separator)
    if has_values(names) or (len(roles_in(names) & PLACE_ROLES) < 2 and "unit" not in roles_in(names[1:])):
        return None
    rows = [names]
    for row in (_cells(line, separator) for line in lines[1:]):
        if len(row) != len(names) or not any(row) or role_of(row[0][:200]) in PLACE_ROLES:
            break
        rows.append(row)
    return rows if rows[1:] else None


def _shared_units(names: Row, rows: list[Row], where: str) -> list[str]:
    """Of the rainfall, where the rows are quantities, or else of all the stations."""
    place = next((place for place, name in enumerate(names) if role_of(name) == "unit"), None)
    if place is None:
        return []
    rain = [row for row in rows if "rain" in roles_in(row)] or rows
    units = {found: row[place] for row in rain if (found := find_units(row[place]))}
    if len(units) > 1 and roles_in(names) & {"station", "name"}:
        raise RainmapError(f"{where}: its stations have different units. Convert them to one.")
    return [f"units: {text}" for text in units.values() if len(units) == 1]


def _cells(line: str, separator: str) -> Row:
    line = line.lstrip("# ")
    if separator == WHITESPACE and "  " in line.strip():
        return re.split(r" {2,}", line.strip())
    return split_line(line, separator)


def _places(names: Row, rows: list[Row]) -> Places:
    where = {role_of(name): place for place, name in reversed(list(enumerate(names)))}
    key = where.get("station", where.get("name"))
    if key is None or "lat" not in where or "lon" not in where:
        return {}
    places: Places = {}
    for row in rows:
        place = places[row[key]] = {}
        for role in ("lat", "lon"):
            angle = degrees(row[where[role]])
            if abs(angle) <= (90 if role == "lat" else 360):
                place[role] = -abs(angle) if counts_backwards(names[where[role]]) else angle
        at = where.get("altitude")
        if (
            at is not None
            and kind_of_cell(row[at]) == "number"
            and not re.search("(?i)f(ee)?t|km", names[at])
        ):
            place["altitude"] = degrees(row[at])
    return places


def _facts_in(line: str) -> list[str]:
    """
    >>> _facts_in("Station: Oban   Lat: 56.4, Lon: -5.5")
    ['Station: Oban', 'Lat: 56.4', 'Lon: -5.5']
    >>> _facts_in("Lat 56.4 Lon 5.5W, 12m amsl")[:3]
    ['latitude: 56.4', 'longitude: 5.5W', 'altitude: 12']
    """
    if len(line) > _LONGEST_FACT:
        return [line[:_LONGEST_FACT]]
    text = line.replace('"', "")
    lat, lon = (re.search(rf"\b{word}{_ANGLE}", text, re.I) for word in ("lat(?:itude)?", "lon(?:g|gitude)?"))
    if lat and lon:
        height = re.search(r"(-?\d+(?:\.\d+)?) ?m(?:etres)? ?(?:amsl|a\.?s\.?l)", text, re.I)
        altitude = [f"altitude: {height[1]}"] if height else []
        rest = text[: min(lat.start(), lon.start())].rstrip(" ,;(") if ":" in text else line
        return [f"latitude: {lat[1]}", f"longitude: {lon[1]}", *altitude, rest]
    parts = _NEXT_KEY.split(text)
    return parts if parts[1:] and re.search("[:=]", parts[0]) else [line]
