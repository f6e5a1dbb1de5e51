"""The roles of columns whose headings say nothing, and the facts that stand above a table."""

import re
from collections.abc import Collection
from itertools import pairwise

import numpy as np
import pandas as pd

from rainmap.core.errors import RainmapError, listing
from rainmap.readers.options import InputSettings
from rainmap.readers.tables.cells import Column, Table
from rainmap.readers.tables.numbers import counts_backwards, degrees
from rainmap.readers.tables.periods import period_columns
from rainmap.readers.tables.vocabulary import (
    SUMMARY,
    TIME_PARTS,
    TIME_ROLES,
    before_brackets,
    month_number,
    plain,
    role_of,
)
from rainmap.readers.units import find_units


def read_preamble(table: Table) -> None:
    """Lines such as "Latitude: 51.07" give facts about the whole file."""
    for line in table.preamble:
        match = re.match(r'[#"\s]*([^:=;,\t"]+)["\s]*[:=;,\t]["\s:;,]*(.*?)[";,\s]*$', line)
        if not match or not match[2]:
            continue
        key, value, role = plain(match[1]), match[2], role_of(match[1])
        if role in ("lat", "lon") and abs(angle := degrees(value)) <= 360:
            table.facts.setdefault(role, -abs(angle) if counts_backwards(match[1]) else angle)
        elif role == "altitude" and (number := re.fullmatch(r"(-?\d+(?:[.,]\d+)?) ?m?", value)):
            table.facts.setdefault(role, float(number[1].replace(",", ".")))
        elif role in ("station", "name") and value != "NA":
            # A code is the better identifier, and a word that came before it is then the name.
            if role == "station" and "station" in table.facts:
                table.facts.setdefault("name", table.facts["station"])
            table.facts[role] = value
        elif role == "year" and re.fullmatch(r"(18|19|20)\d\d", value):
            table.facts["year"] = value
        elif key in ("unit", "units", "new units") and (units := find_units(value)):
            table.facts["units"] = units
        elif re.fullmatch(r"(no ?data|missing|fill)( values?| code)?", key):
            table.facts["missing"] = value


def complete_roles(table: Table, settings: InputSettings, listed: Collection[str]) -> None:
    """Find the time and the station by their contents where no heading names them."""
    _claim_station_columns(table, settings, listed)
    _find_yearly_totals(table)
    for number, column in enumerate(table.columns, 1):
        column.heading = column.heading or str(number) * (not table.has_heading)
        if column.role in (None, "day", "month", "value", "hour") and column.kind == "date":
            column.role = "time"
        elif column.kind == "clock" and column.role in (None, "time", "end", "start"):
            column.role = "hour"
        elif (
            column.role == "month"
            and plain(column.heading) == "mm"
            and (not table.having("year") or column is not table.first("month"))
        ):
            column.role = "minute" if table.having("hour") and column is not table.columns[-1] else "value"
        elif not column.heading:
            column.role = "beside" if number == 1 and column.kind == "number" else column.role
    # Under "date" and "time", the second holds the hour.
    for column in table.having("time")[1:]:
        if column.kind != "date" and not table.having("hour") and max(map(len, column.labels()[:50])) <= 8:
            column.role = "hour"
    if not table.having(*TIME_ROLES, "year"):
        _find_numeric_time(table)
    if not table.has_heading:
        _name_by_contents(table)
    elif not table.having("station") and (name := table.first("name")):
        table.columns.append(Column(name.heading, name.codes, name.texts, "station"))
    if not table.having("station") and table.having(*TIME_ROLES) and len(table.having("rain", "value")) == 1:
        words = [column for column in table.having(None) if column.kind == "text"]
        stamps = table.having(*TIME_ROLES)[0]
        if len(words) == 1 and not table.having("hour") and stamps.texts.size <= 0.75 * len(table.lines):
            words[0].role = "station"


def _claim_station_columns(table: Table, settings: InputSettings, listed: Collection[str]) -> None:
    """A station's name may read like a heading: North, Tempelhof, Regen, Zeitz."""
    numeric = [column for column in table.columns if column.kind in ("number", "empty")]
    named = [column for column in numeric if column.heading in listed]
    if len(named) > 1 and not any(column.kind == "text" for column in table.having("station")):
        for column in named:
            column.role = None
    extra = [column for column in numeric if _is_summary(column) and column not in named]
    if extra and not settings.variable and sum(column.role is None for column in numeric) > len(extra):
        table.notes.append(f"passed over, as no stations: {listing(column.heading for column in extra)}")
        table.columns = [column for column in table.columns if column not in extra]
    for column in numeric:
        if column.role in (*TIME_ROLES, *TIME_PARTS):
            if _holds_fractions(column) and any(other.kind == "date" for other in table.columns):
                # An hour may be written 13.30, but then it is not mostly zero.
                column.role = None if column.role != "hour" or _is_mostly_zero(column) else "hour"
        elif settings.layout == "wide":
            column.role = None


def _find_yearly_totals(table: Table) -> None:
    """Under "Year", normals have the sum of their months. Beside a year, "annual rainfall" is a series."""
    for before, column in pairwise(table.columns):
        if column.role == "year" and month_number(before.heading) == 12:
            column.role = (
                "year"
                if 1800 <= _integers(column).min() <= _integers(column).max() <= 2200
                else "annual_rainfall"
            )
    if table.having(*TIME_ROLES, "year") and not table.having("rain", "value") and not period_columns(table):
        for column in table.having("annual_rainfall"):
            column.role = "rain"


def _is_summary(column: Column) -> bool:
    """Whether a column beside the stations of a wide table is made from them, or counts the rows."""
    words = before_brackets(column.heading)
    if re.fullmatch(r"(s[lr]? ?)?n[or]?|row", words):
        return column.texts.size == column.codes.size
    return bool(re.fullmatch(SUMMARY, words)) and column.role is None


def _holds_fractions(column: Column) -> bool:
    return any(re.fullmatch(r"\s*0[.,]\d*[1-9]\d*\s*", text) for text in column.texts[:200])


def _is_mostly_zero(column: Column) -> bool:
    zero = np.array([bool(re.fullmatch(r"[0.,\s]*", text)) for text in column.texts])
    return bool(zero[column.codes].mean() > 0.3)


def _integers(column: Column) -> np.ndarray:
    values = pd.to_numeric(pd.Series(column.texts[:2000]), errors="coerce").to_numpy(float)
    return values if (values % 1 == 0).all() else np.full(1, np.nan)


def _find_numeric_time(table: Table) -> None:
    for place, column in enumerate(table.columns[:3]):
        if column.role not in (None, "beside"):
            continue
        if all(
            re.fullmatch(r"(18|19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}", text) for text in column.labels()[:50]
        ):
            column.role = "time"
            return
        if not table.has_heading and 1800 <= _integers(column).min() <= _integers(column).max() <= 2200:
            parts = zip(TIME_PARTS, (2200, 12, 31, 24, 59), table.columns[place:-1])
            for role, greatest, part in parts:
                if (
                    not (role in ("month", "day"))
                    <= _integers(part).min()
                    <= _integers(part).max()
                    <= greatest
                ):
                    break
                part.role = role
            return


def _name_by_contents(table: Table) -> None:
    stamps = table.first("time", "year")
    if stamps is None:
        raise RainmapError(
            f"{table.source.name}: it has neither a heading nor a column of dates. Add a heading row."
        )
    place = next(place for place, column in enumerate(table.columns) if column is stamps)
    repeats = stamps.texts.size <= 0.75 * len(table.lines)
    later = [column for column in table.columns[place + 1 : -1] if column.role is None]
    if repeats and later and not table.having("hour", "year") and later[0].kind == "number":
        hours = _integers(later[0])
        as_hours = hours.min() <= 1 and 18 <= hours.max() <= 24
        as_hhmm = hours.min() <= 100 and 1800 <= hours.max() <= 2400 and (hours % 100 < 60).all()
        if hours.size >= 4 and (as_hours or as_hhmm):
            later.pop(0).role = "hour"
    words = [
        column
        for column in later
        if column.kind == "text"
        or (repeats and not table.having("hour", "year") and np.isfinite(_integers(column)).all())
    ]
    if station := next(iter(table.columns[:place] + words), None):
        station.role = "station"
    table.notes.append("no heading: columns are numbered from 1, and their roles follow from their contents")
