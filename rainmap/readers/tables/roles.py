"""The roles of columns whose headings say nothing, and the facts that stand above a table.

Each rule looks at a table and returns the roles that it would change.
"""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

import numpy as np

from rainmap.core.errors import listing
from rainmap.readers.options import InputSettings
from rainmap.readers.tables.cells import Column, Table, group_rows
from rainmap.readers.tables.headless import numeric_time, with_roles_by_contents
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

Roles = dict[Column, str | None]
_CLERICAL_DATE = r"instal|creat|updat|actualiz|atualiz|modif|export|download|issued|inserted|suspens"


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


def with_roles(table: Table, settings: InputSettings, listed: Collection[str]) -> Table:
    """Find the time and the station by their contents where no heading names them."""
    if table.has_heading:
        table = _without_summaries(table.recast(_listed_stations(table, listed)), settings, listed)
    table = table.recast(_stations_named_like_times(table, settings))
    for rule in (_yearly_totals, _series_of_years, _dates_and_clocks, _mm, _second_time, numeric_time):
        table = table.recast(rule(table))
    if not table.has_heading:
        return with_roles_by_contents(table, settings)
    table = table.recast(_row_numbers(table) if not settings.station_column else {})
    if not table.having("station") and (name := table.first("name")) and not settings.station_column:
        table = table.revised(columns=[*table.columns, replace(name, role="station")])
    if dates := _other_dates(table):
        table = table.recast(
            dates, f"passed over, as not the time: {listing(each.heading for each in dates)}"
        )
    return table.recast(_minute_of_day(table))


def _listed_stations(table: Table, listed: Collection[str]) -> Roles:
    """A station's name may read like a heading: North, Tempelhof, Regen, Zeitz."""
    named = [column for column in table.columns if column.is_numeric and column.heading in listed]
    is_long = any(column.kind == "text" for column in table.having("station"))
    return dict.fromkeys(named) if len(named) > 1 and not is_long else {}


def _without_summaries(table: Table, settings: InputSettings, listed: Collection[str]) -> Table:
    numeric = [column for column in table.columns if column.is_numeric]
    extra = [column for column in numeric if _is_summary(column) and column.heading not in listed]
    if not extra or settings.variable or sum(column.role is None for column in numeric) <= len(extra):
        return table
    return table.revised(
        f"passed over, as no stations: {listing(column.heading for column in extra)}",
        columns=[column for column in table.columns if column not in extra],
    )


def _stations_named_like_times(table: Table, settings: InputSettings) -> Roles:
    is_dated = any(column.kind == "date" for column in table.columns)

    def is_station(column: Column) -> bool:
        if column.role not in (*TIME_ROLES, *TIME_PARTS):
            return settings.layout == "wide"
        # An hour may be written 13.30, but then it is not mostly zero.
        return is_dated and _holds_fractions(column) and (column.role != "hour" or _is_mostly_zero(column))

    return {column: None for column in table.columns if column.is_numeric and is_station(column)}


def _yearly_totals(table: Table) -> Roles:
    """Under "Year", normals have the sum of their months."""
    return {
        column: "annual_rainfall"
        for before, column in pairwise(table.columns)
        if column.role == "year" and month_number(before.heading) == 12 and not column.lies_within(1800, 2200)
    }


def _series_of_years(table: Table) -> Roles:
    """Beside a year, "annual rainfall" is a series."""
    is_dated = table.having(*TIME_ROLES, "year", "water_year")
    if is_dated and not table.having("rain", "value") and not period_columns(table):
        return dict.fromkeys(table.having("annual_rainfall"), "rain")
    return {}


def _dates_and_clocks(table: Table) -> Roles:
    roles: Roles = {}
    for column in table.columns:
        if column.role in (None, "day", "month", "value", "hour") and column.kind == "date":
            roles[column] = "time"
        elif column.role in (None, *TIME_ROLES) and column.kind == "clock":
            roles[column] = "hour"
        elif column is table.columns[0] and not column.heading and column.kind == "number":
            roles[column] = column.role or "beside"
    return roles


def _mm(table: Table) -> Roles:
    """ "mm" may be the month, the minute or the rain."""
    return {
        column: "minute" if table.having("hour") and column is not table.columns[-1] else "value"
        for column in table.having("month")
        if plain(column.heading) == "mm"
        and not (table.having("year", "water_year") and column is table.first("month"))
    }


def _second_time(table: Table) -> Roles:
    """Under "date" and "time", the second holds the hour."""
    has_parts = bool(table.having("year") and table.having("day"))
    for column in [] if table.having("hour") else table.having("time")[0 if has_parts else 1 :]:
        if has_parts and column is table.first("time") and not column.lies_within(0, 2400):
            continue
        is_date = column.kind == "date" or column.lies_within(18000101, 22001231)
        if not is_date and max(map(len, column.labels()[:50])) <= 8:
            return {column: "hour"}
    return {}


def _row_numbers(table: Table) -> Roles:
    """An `id` that is new on every row of a series counts the rows."""
    is_series = any(column.texts.size > 12 for column in table.having("time")) and table.having(
        "rain", "value"
    )
    return {
        column: "beside"
        for column in table.having("station")
        if is_series and plain(column.heading) == "id" and column.texts.size == len(table.lines)
    }


def _other_dates(table: Table) -> Roles:
    """Dates such as that of a gauge's installation, beside those of the measurements."""
    dates = table.having(*TIME_ROLES)
    has_parts = bool(table.having("year") and (table.having("month", "day") or _has_months(table)))
    if len(dates) + has_parts < 2 or "provider" in table.facts:
        return {}
    stations = max((column.texts.size for column in table.having("station")), default=1)
    most = len(table.lines) if has_parts else max(column.texts.size for column in dates)
    # With the hour apart, a column of days has rightly fewer values than one of whole stamps.
    few = stations if has_parts or table.having("hour") else max(stations, most // 5)
    other = [
        column
        for column in dates
        if column.texts.size <= few < most or re.search(_CLERICAL_DATE, plain(column.heading))
    ]
    return dict.fromkeys(other, "beside") if has_parts or len(other) < len(dates) else {}


def _has_months(table: Table) -> bool:
    return sum(bool(month_number(column.heading)) for column in table.columns) >= 12


def _minute_of_day(table: Table) -> Roles:
    """Minutes without an hour count from midnight. But "min" may be a day's lowest temperature."""
    minute = table.first("minute")
    if minute is None or table.having("hour") or not minute.lies_within(0, 1440):
        return {}
    days = group_rows(table.having("station", *TIME_ROLES, "year", "month", "day"), len(table.lines))
    is_minute = days.max() + 1 < 0.75 * days.size or plain(minute.heading) not in ("min", "mi")
    return {minute: "minute_of_day"} if is_minute and minute.integers().max() >= 60 else {}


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
