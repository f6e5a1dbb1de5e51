"""Which columns of a table hold the rainfall, and in what units."""

import re
from collections import Counter
from typing import NamedTuple

from rainmap.core.curve_table import from_text
from rainmap.core.errors import RainmapError, listing, suggestion
from rainmap.readers.description import Fact, declared, given, inferred
from rainmap.readers.options import InputSettings
from rainmap.readers.tables.cells import Column, Table, kind_of_cell
from rainmap.readers.tables.numbers import stated_units
from rainmap.readers.tables.spans import span_unit
from rainmap.readers.tables.vocabulary import (
    TIME_PARTS,
    TIME_ROLES,
    TIPS,
    has_word,
    is_other_quantity,
    plain,
    seconds_in,
    units_in,
)
from rainmap.readers.units import Units, find_units, parse_units

_NO_VALUES = (*TIME_ROLES, *TIME_PARTS, "minute_of_day", "element")


class Choice(NamedTuple):
    columns: list[Column]
    # Each column is a station of its own.
    is_wide: bool = False
    note: str = ""


class RainColumn(NamedTuple):
    column: Column
    units: Fact
    is_running: bool
    # In a wide table.
    station: str | None = None
    stated_seconds: float | None = None


def choose_columns(table: Table, settings: InputSettings) -> Choice:
    if settings.variable:
        column = given_column(table, settings.variable)
        is_long = table.having("station") or settings.station_column or not table.has_heading
        return Choice([column], column.role is None and not is_long)
    if settings.layout == "wide":
        return Choice([each for each in table.columns if each.role not in _NO_VALUES and each.heading], True)
    named = _named_for_rain(table)
    unknown = [column for column in table.having(None) if column.is_numeric and not span_unit(column)]
    if len(named) == 1:
        return Choice(named, note=_why_this_one(table, named[0], unknown, settings))
    if not named:
        _check_some_rain(table, unknown)
    candidates = named or unknown
    if len(candidates) > 1 and (named or table.having("station") or not table.has_heading):
        raise RainmapError(
            f"{table.source.name}: columns "
            f"{listing(f'{column.heading!r}' for column in candidates)} could each be the rainfall. "
            f"Name one with --variable{_or_wide(table)}."
        )
    return Choice(candidates) if table.having("station") else Choice(_stations(table), table.has_heading)


def given_column(table: Table, name: str) -> Column:
    if column := table.headed(name):
        return column
    headings = (column.heading for column in table.columns)
    raise RainmapError(f"{table.source.name}: there is no column '{name}'. {suggestion(name, headings)}")


def _or_wide(table: Table) -> str:
    is_long = any(column.kind == "text" for column in table.having("station"))
    return "" if is_long else ", or give --layout wide if each is a station"


def _named_for_rain(table: Table) -> list[Column]:
    def totals(*roles: str) -> list[Column]:
        found = table.having(*roles)
        if "provider" in table.facts and len(found) == 1:
            return found
        return [each for each in found if not (is_other_quantity(each.heading) or span_unit(each))]

    named = totals("rain", "rain_rate") or totals("value")
    if len(named) == 1 and (units := units_in(named[0].heading)) and units.per_minutes:
        # A rate beside a total may be the step's peak.
        named += [each for each in totals("value") if each not in named and "total" in plain(each.heading)]
    return named


def _why_this_one(table: Table, rain: Column, unknown: list[Column], settings: InputSettings) -> str:
    others = [
        column for column in table.having("rain", "value") if column is not rain and not span_unit(column)
    ]
    if unknown and not (table.having("station") or settings.station_column or "provider" in table.facts):
        is_open = not all(column.is_identifier for column in unknown)
        if (
            is_open
            and len(unknown) >= len(table.columns) - 3 > 0
            and not re.search(r"[(\[]|mm", rain.heading)
        ):
            raise RainmapError(
                f"{table.source.name}: '{rain.heading}' may be the rainfall, or one station of "
                "many. Give --variable or --layout wide."
            )
        others = unknown + others
    headings = listing(column.heading for column in others)
    return f"rainfall from the column '{rain.heading}', not from {headings}" if others else ""


def _check_some_rain(table: Table, unknown: list[Column]) -> None:
    """Among other quantities, a column with an unknown heading is no more likely to be rain."""
    other = [
        column
        for column in table.having("beside", "rain", "value")
        if column.is_numeric
        and not span_unit(column)
        and not re.match(r"#|$|rec|ind|unn|.*(flag|q[cn]|qual)", plain(column.heading))
    ]
    if unknown and not other:
        return
    if wrong := next((column for column in other if column.role != "beside" and not unknown), None):
        raise RainmapError(
            f"{table.source.name}: by its heading, '{wrong.heading}' holds another quantity than rainfall "
            "totals. Export those; only if the heading is wrong, name the column with --variable."
        )
    raise RainmapError(
        f"{table.source.name}: no rain column among {listing((each.heading for each in table.columns), 10)}. "
        f"Name it with --variable{_or_wide(table)}."
    )


def _stations(table: Table) -> list[Column]:
    for column in table.columns:
        if column.is_numeric and column.role not in (None, "beside", *_NO_VALUES) and column.texts.size > 2:
            raise RainmapError(
                f"{table.source.name}: the column '{column.heading}' may be a station, or describe one. Give "
                "--stations or --layout wide if it is a station, or else --variable."
            )
    # A station whose first cells are damaged must fail on them, not vanish.
    return [
        column
        for column in table.having(None)
        if (column.is_numeric or any(kind_of_cell(text) == "number" for text in column.texts[:200]))
        and not span_unit(column)
    ]


def describe_columns(table: Table, choice: Choice, settings: InputSettings) -> tuple[RainColumn, ...]:
    found = tuple(describe_column(table, column, settings) for column in choice.columns)
    if len(found) == 1:
        found = (found[0]._replace(stated_seconds=_summed_seconds(table, found[0].column)),)
    if not choice.is_wide:
        return found
    for heading, count in Counter(column.heading for column in choice.columns).items():
        if count > 1 or not _station_in(heading):
            raise RainmapError(
                f"{table.source.name}: the heading '{_station_in(heading)}' is empty or stands "
                "twice. Give each station its own."
            )
    return tuple(rain._replace(station=_station_in(rain.column.heading)) for rain in found)


def describe_column(table: Table, column: Column, settings: InputSettings) -> RainColumn:
    words = plain(column.heading)
    # A "24 h running total" is a sliding window, and no counter.
    is_window = has_word("running", words) and seconds_in(column.heading)
    is_counter = bool(re.search(r"\b(cumul|running)", words)) and not is_window
    return RainColumn(column, _units(table, column, settings), table.facts.get("running", is_counter))


def _summed_seconds(table: Table, column: Column) -> float | None:
    seconds = seconds_in(column.heading)
    if not seconds and has_word("rolling|moving|sliding|glissante?|movil", plain(column.heading)):
        raise RainmapError(
            f"{table.source.name}: by its heading, '{column.heading}' holds sums that overlap. Export the "
            "rain of each step, or put the length of the sums in the heading, such as 1h."
        )
    return seconds


def _station_in(heading: str) -> str:
    return from_text(re.sub(r"\s*[(\[][^()]*[)\]]$", "", heading) if units_in(heading) else heading)


def _units(table: Table, column: Column, settings: InputSettings) -> Fact:
    if settings.units:
        return given(parse_units(settings.units, "--units"), "--units")
    where, words = f"{table.source.name}, column '{column.heading}'", plain(column.heading)
    fact = _declared_units(table, column, where)
    if table.facts.get("needs_units") or (not fact and column.role and has_word(f"{TIPS}|counts?", words)):
        raise RainmapError(f"{where}: it counts tips. Give the depth of one with --units, such as 0.2mm.")
    bracket = re.search(r"[(\[]([^)\]]*)", column.heading) if column.role else None
    is_rate = column.role and has_word("rate|intensity", words)
    if (is_rate and not (fact and fact.value.per_minutes)) or (
        not fact and bracket and not find_units(bracket[1])
    ):
        raise RainmapError(f"{where}: its units are not clear. Give --units, such as mm, 0.1mm, in or mm/h.")
    return fact or inferred(Units(1.0), "nothing states them")


def _declared_units(table: Table, column: Column, where: str) -> Fact | None:
    if units := units_in(column.heading):
        return declared(units, "the heading")
    if listed := table.first("unit"):
        found = {parse_units(text, where) for text in listed.labels() if text}
        if len(found) > 1:
            raise RainmapError(
                f"{table.source.name}: its rows have different units. Split it, or convert them."
            )
        if found:
            return declared(found.pop(), f"the column '{listed.heading}'")
    if units := stated_units(table, column):
        provider = table.facts.get("provider")
        return declared(units, f"{provider} format" if provider else "the legend")
    stated = table.declared.units
    return stated._replace(value=units) if stated and (units := find_units(str(stated.value))) else None
