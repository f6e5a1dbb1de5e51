"""Settle what a table means before any of it is loaded. Nothing here changes the table that it is given."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from rainmap.core.errors import RainmapError, listing
from rainmap.readers.description import Description, Fact, declared, given, inferred
from rainmap.readers.options import InputSettings
from rainmap.readers.tables import reshaping
from rainmap.readers.tables.cells import Column, Table
from rainmap.readers.tables.elements import Element, find_element, rain_rows
from rainmap.readers.tables.flags import Flags, find_flags
from rainmap.readers.tables.headless import numbered
from rainmap.readers.tables.periods import Periods, period_columns
from rainmap.readers.tables.places import is_station_list
from rainmap.readers.tables.rain_columns import RainColumn, choose_columns, describe_column, describe_columns
from rainmap.readers.tables.roles import with_roles
from rainmap.readers.tables.spans import Spans, find_spans
from rainmap.readers.tables.splits import check_unsplit, merging_doubts, unnamed_station, with_given_station
from rainmap.readers.tables.statistics import holds_statistics
from rainmap.readers.tables.vocabulary import (
    TIME_ROLES,
    is_derived,
    is_other_quantity,
    other_subject,
    role_of,
)
from rainmap.readers.tables.water_years import mark_split_years, with_calendar_years
from rainmap.readers.units import Units, parse_units


@dataclass(frozen=True)
class Plan:
    kind: Literal["series", "statistics", "stations"]
    # The rows to read, with the role of every column settled.
    table: Table
    rain: tuple[RainColumn, ...] = ()
    periods: Periods | None = None
    flags: Flags | None = None
    spans: Spans | None = None
    is_tip_log: bool = False
    warnings: tuple[str, ...] = ()
    description: Description = field(default_factory=Description)


def plan_table(table: Table, settings: InputSettings, listed: Collection[str] = ()) -> Plan:
    """`listed` has the identifiers in the user's list of stations."""
    table, options = numbered(table), settings
    if element := find_element(table, settings):
        table = rain_rows(table, element)
        settings = replace(settings, variable=None) if element.is_given else settings
    table = _arranged(table, settings, listed)
    if holds_statistics(table):
        found = Description(inferred("table of statistics", "its headings"))
        return Plan("statistics", table, description=_given(options, table).over(found))
    if _lists_stations(table) and not (settings.variable and table.headed(settings.variable)):
        return Plan("stations", table)
    if column := unnamed_station(table, settings):
        table = table.recast({column: "station"})
    periods = None if settings.layout or settings.variable else period_columns(table)
    plan = _plan_across(table, periods, settings) if periods else _plan_down(table, settings)
    settings.refuse(["start"], table.source.name, "a table with dates")
    table = plan.table
    for units in dict.fromkeys(rain.units for rain in plan.rain):
        table = table.revised(_units_note(units))
    description = _given(options, table).over(table.declared.over(_found(plan, element)))
    return replace(plan, table=table, description=description)


def _lists_stations(table: Table) -> bool:
    return is_station_list(table) and not period_columns(table)


def _arranged(table: Table, settings: InputSettings, listed: Collection[str]) -> Table:
    name = settings.station_column
    if name and settings.layout == "wide" and name.lower() != "none":
        raise RainmapError("--layout wide takes the stations from the headings. Drop it or --station-column.")
    # A list of stations among the files may have its own heading for them.
    if name and (table.headed(name) or not _lists_stations(table)):
        table = with_given_station(table, name)
    table = with_roles(mark_split_years(reshaping.stack_probabilities(table)), settings, listed)
    table = with_calendar_years(reshaping.complete_years(reshaping.drop_subtotals(table)))
    return reshaping.spread_months(table)


def _plan_across(table: Table, periods: Periods, settings: InputSettings) -> Plan:
    maxima = None if periods.part == "day" else next(filter(is_derived, table.preamble), None)
    _check_title(table, maxima or other_subject(table.preamble))
    check_unsplit(table, periods.columns, None, settings)
    rain = describe_column(table, periods.columns[0], settings)
    table = table.revised(_across(periods))
    return Plan("series", table, (rain,), periods, is_tip_log=table.facts.get("tips", False))


def _check_title(table: Table, title: str | None) -> None:
    if title and "provider" not in table.facts:
        raise RainmapError(
            f"{table.source.name}: by its title, '{title.strip(',; #')[:60]}', it holds no totals of "
            "rainfall. Give those, or correct the title."
        )


def _across(periods: Periods) -> str:
    return f"a column for each {periods.part.replace('year_', '')}"


def _plan_down(table: Table, settings: InputSettings) -> Plan:
    if not table.having(*TIME_ROLES, "year"):
        raise RainmapError(
            f"{table.source.name}: no column of dates among "
            f"{listing(column.heading for column in table.columns)}. Name it 'time'."
        )
    if settings.layout == "tips" and not table.having("rain", "value", "rain_rate", None):
        tips = Column.of("tips", np.full(len(table.lines), "1"), "rain")
        table = table.revised(columns=[*table.columns, tips], facts=table.facts | {"needs_units": True})
    choice = choose_columns(table, settings)
    table, column = table.revised(choice.note), choice.columns[0]
    if column.role not in ("rain", "rain_rate") and not (
        settings.variable or settings.layout or table.having("element")
    ):
        _check_title(table, other_subject(table.preamble))
    is_tip_log = table.facts.get("tips", settings.layout == "tips")
    plan = Plan("series", table, describe_columns(table, choice, settings), is_tip_log=is_tip_log)
    if not choice.is_wide:
        spans = None if "provider" in table.facts else find_spans(table, column)
        plan = _with_flags(replace(plan, spans=spans), find_flags(table, column))
    check_unsplit(table, choice.columns, plan.spans.column if plan.spans else None, settings)
    plan = replace(plan, warnings=plan.warnings + merging_doubts(table, choice.columns, settings))
    if settings.variable and column.role and is_other_quantity(column.heading):
        warning = f"By its heading, '{column.heading}' holds another quantity than rainfall totals."
        plan = replace(plan, warnings=(*plan.warnings, warning))
    return plan


def _with_flags(plan: Plan, flags: Flags | None) -> Plan:
    if flags is None:
        return plan
    table, warnings = plan.table, plan.warnings
    if flags.rejected.any():
        words = listing(flags.column.labels()[flags.rejected])
        table = table.revised(f"values flagged {words} count as missing")
    if "provider" not in table.facts and flags.has_unread_codes(plan.rain[0].column):
        warnings += (
            f"The column '{flags.column.heading}' grades the values in codes that rainmap does not know, so "
            "all values are used. Empty those that the provider rejects.",
        )
    return replace(plan, table=table, flags=flags, warnings=warnings)


def _units_note(fact: Fact) -> str:
    if fact.evidence == "inferred":
        return "no units are stated, so mm per step"
    is_converted = fact.evidence == "declared" and fact.value != Units(1.0)
    return f"units converted: {fact.value}" if is_converted else ""


def _given(settings: InputSettings, table: Table) -> Description:
    has_layout = settings.layout and "provider" not in table.facts
    return Description(
        format=given(f"table, {settings.layout}", "--layout") if has_layout else None,
        variable=given(settings.variable, "--variable") if settings.variable else None,
        stations=given(settings.station_column, "--station-column") if settings.station_column else None,
        units=given(parse_units(settings.units, "--units"), "--units") if settings.units else None,
        missing=given(tuple(settings.missing), "--missing") if settings.missing else None,
    )


def _found(plan: Plan, element: Element | None) -> Description:
    table, rain = plan.table, plan.rain[0]
    if plan.periods:
        layout = _across(plan.periods)
        variable = inferred(layout, "the headings" if table.has_heading else "their number")
    elif rain.station is not None:
        layout = "a column for each station"
        variable = inferred(layout, "no heading names the rain")
    else:
        layout, heading = "a row for each time", rain.column.heading
        is_named = rain.column.role in ("rain", "rain_rate")
        variable = declared(heading, "the heading") if is_named else inferred(heading, "no other has values")
    if element:
        variable = declared(element.label, f"the column '{element.column.heading}'")
    provider, code = table.facts.get("provider"), table.facts.get("missing")
    units = list(dict.fromkeys(each.units for each in plan.rain))
    return Description(
        format=declared(provider, "its header") if provider else inferred(f"table, {layout}", "its columns"),
        variable=variable,
        stations=_stations(plan),
        units=units[0] if len(units) == 1 else inferred("by column", "each heading, or else mm"),
        missing=declared(code, "the legend") if code else inferred("the usual codes", "none is stated"),
    )


def _stations(plan: Plan) -> Fact:
    if plan.rain[0].station is not None:
        return inferred("the headings", "each column holds values")
    if column := plan.table.first("station"):
        if role_of(column.heading) in ("station", "name") or "provider" in plan.table.facts:
            return declared(column.heading, "the heading")
        return inferred(column.heading, "its contents")
    if "station" in plan.table.facts:
        return declared("one in each file", "the lines above the table")
    return inferred("one in each file, named after it", "no column names any")
