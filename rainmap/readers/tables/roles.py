"""The roles of columns whose headings say nothing, and the facts that stand above a table."""

import re
from collections.abc import Collection
from itertools import pairwise

import numpy as np
import pandas as pd

from rainmap.errors import RainmapError, listing, suggestion
from rainmap.readers.tables.cells import Column, Table, kind_of_cell
from rainmap.readers.tables.numbers import counts_backwards, degrees
from rainmap.readers.tables.vocabulary import SUMMARY, is_derived, month_number, plain, role_of, units_in
from rainmap.readers.units import find_units
from rainmap.settings import InputSettings

TIME_ROLES = ("end", "time", "start")
_TIME_PARTS = ("year", "month", "day", "hour", "minute")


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
        if column.role in (*TIME_ROLES, *_TIME_PARTS):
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
    words = plain(re.sub(r"[(\[].*", "", column.heading))
    if re.fullmatch(r"(s[lr]? ?)?n[or]?|row", words):
        return column.texts.size == column.codes.size
    return bool(re.fullmatch(SUMMARY, words)) and column.role is None


def _holds_fractions(column: Column) -> bool:
    return any(re.fullmatch(r"\s*0[.,]\d*[1-9]\d*\s*", text) for text in column.texts[:200])


def _is_mostly_zero(column: Column) -> bool:
    zero = np.array([bool(re.fullmatch(r"[0.,\s]*", text)) for text in column.texts])
    return bool(zero[column.codes].mean() > 0.3)


def value_columns(table: Table, settings: InputSettings) -> tuple[list[Column], bool]:
    """The columns that hold rainfall, and whether each is a station of its own."""
    name, headings = table.source.name, [column.heading for column in table.columns]
    if settings.variable:
        chosen = [
            column
            for column in table.columns
            if plain(settings.variable) in (plain(column.heading), plain(column.heading.split("(")[0]))
        ]
        if not chosen:
            raise RainmapError(
                f"{name}: there is no column '{settings.variable}'. {suggestion(settings.variable, headings)}"
            )
        return chosen[:1], chosen[0].role is None and table.has_heading and not table.having("station")
    numeric = [column for column in table.columns if column.kind in ("number", "empty")]
    for column in table.having("rain"):
        column.role = "beside" if is_derived(column.heading) else "rain"
    named = table.having("rain", "rain_rate") or table.having("value")
    if len(named) == 1 and (units := units_in(named[0].heading)) and units.per_minutes:
        # A rate beside a total may be the step's peak.
        named += [
            column
            for column in table.having("value")
            if column not in named and "total" in plain(column.heading)
        ]
    unknown = [column for column in table.having(None) if column in numeric]
    if settings.layout == "wide":
        return [
            column
            for column in table.columns
            if column.role not in (*TIME_ROLES, *_TIME_PARTS) and column.heading
        ], True
    if len(named) == 1:
        if unknown and not table.having("station") and not table.facts.get("provider"):
            if len(unknown) >= len(table.columns) - 3 > 0 and not re.search(r"[(\[]|mm", named[0].heading):
                raise RainmapError(
                    f"{name}: '{named[0].heading}' may be the rainfall, or one station of "
                    "many. Give --variable or --layout wide."
                )
            table.notes.append(
                f"rainfall from the column '{named[0].heading}', not from "
                f"{listing(column.heading for column in unknown)}"
            )
        elif others := [column.heading for column in table.having("value") if column not in named]:
            table.notes.append(f"rainfall from the column '{named[0].heading}', not from {listing(others)}")
        return named, False
    candidates = named or unknown
    if not candidates or (
        not named
        and any(
            column in numeric and not re.match(r"#|$|rec|ind|unn|.*(flag|q[cn]|qual)", plain(column.heading))
            for column in table.having("beside")
        )
    ):
        raise RainmapError(
            f"{name}: no rain column among {listing(headings, 10)}. Name it with "
            "--variable, or give --layout wide."
        )
    if len(candidates) > 1 and (named or table.having("station") or not table.has_heading):
        raise RainmapError(
            f"{name}: columns "
            f"{listing(f'{column.heading!r}' for column in candidates)} could each be the rainfall. "
            "Name one with --variable, or give --layout wide if each is a station."
        )
    if not named and not table.having("station"):
        for column in numeric:
            if column.role not in (None, "beside", *TIME_ROLES, *_TIME_PARTS) and column.texts.size > 2:
                raise RainmapError(
                    f"{name}: the column '{column.heading}' may be a station, or describe one. Give "
                    "--stations or --layout wide if it is a station, or else --variable."
                )
        # A station whose first cells are damaged must fail on them, not vanish.
        return [
            column
            for column in table.having(None)
            if column in numeric or any(kind_of_cell(text) == "number" for text in column.texts[:200])
        ], table.has_heading
    return candidates, False


def period_columns(table: Table) -> tuple[str, list[Column], list[int]] | None:
    """Columns that each stand for an hour, a day, a month, a year or a whole date, with their numbers."""
    free = [
        column
        for column in table.columns
        if column.heading and column.role in (None, "rain", "value", "beside", "hour")
    ]
    has_day, has_month, has_year = (
        bool(table.having(*roles)) for roles in ((*TIME_ROLES, "day"), ["month"], ["year"])
    )
    headings = [re.sub(r"\s*[(\[].*", "", column.heading) for column in free]
    dated = {at: re.fullmatch(r"\D?(\d{4})[-_/.m]?(0[1-9]|1[0-2])", text) for at, text in enumerate(headings)}
    counted = {
        at: re.fullmatch(
            r"(?:[^\W\d]{0,8}[ _]?|\d\d?(?::00|h)? ?[-–] ?)(\d\d?)(?::00(?::00)?|00|h|\.0)?", text
        )
        for at, text in enumerate(headings)
    }
    numbers = {at: int(match[1]) for at, match in counted.items() if match}
    months = {at: number for at, text in enumerate(headings) if (number := month_number(text))}
    years = {at: int(text) for at, text in enumerate(headings) if re.fullmatch(r"(18|19|20)\d\d", text)}
    found: tuple[str, dict[int, int]] | None = None
    if not (has_day or has_year) and sum(map(bool, dated.values())) > 1:
        found = (
            "year_month",
            {at: int(match[1]) * 100 + int(match[2]) for at, match in dated.items() if match},
        )
    elif not (has_day or has_year) and sum(kind_of_cell(text) == "date" for text in headings) > 1:
        found = "stamp", {at: 0 for at, text in enumerate(headings) if kind_of_cell(text) == "date"}
    elif sorted(months.values()) == list(range(1, 13)) and not table.having(*TIME_ROLES):
        found = "month", months
    elif (
        sorted(numbers.values()) in (list(range(24)), list(range(1, 25)))
        and has_day
        and not _has_clock(table)
    ):
        found = "hour", numbers
    elif (sorted(numbers.values()) == list(range(1, 32)) and has_year and has_month and not has_day) or (
        sorted(numbers.values()) == list(range(1, 32)) and _opens_months(table, [free[at] for at in numbers])
    ):
        found = "day", numbers
    elif sorted(numbers.values()) == list(range(1, 13)) and has_year and not has_month:
        found = "month", numbers
    elif len(years) > 1 and not (has_year or table.having(*TIME_ROLES)):
        found = "year", years
    return found and (found[0], [free[at] for at in found[1]], list(found[1].values()))


def _opens_months(table: Table, columns: list[Column]) -> bool:
    """Rain01 to Rain31 beside the first of each month are days. S1 to S31 would be stations."""
    stamps = table.first("time")
    return (
        stamps is not None
        and all(role_of(re.sub(r"\d", "", column.heading)) == "rain" for column in columns)
        and all(re.fullmatch(r"01[/.]\d\d[/.]\d{4}|\d{4}-\d\d(-01)?", text) for text in stamps.labels())
    )


def _has_clock(table: Table) -> bool:
    stamps = table.first(*TIME_ROLES)
    return len(table.having("hour")) == 1 or bool(
        stamps and any(re.search(r"[ T](?!0?0:00)\d\d?:\d\d", text) for text in stamps.texts[:50])
    )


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
            parts = zip(_TIME_PARTS, (2200, 12, 31, 24, 59), table.columns[place:-1])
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
