"""The roles of columns by their contents alone."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from rainmap.core.errors import RainmapError
from rainmap.readers.options import InputSettings
from rainmap.readers.tables.cells import Column, Table, group_rows
from rainmap.readers.tables.vocabulary import TIME_PARTS, TIME_ROLES

_RANGES = ((1800, 2200), (1, 12), (1, 31), (0, 24), (0, 59))


def numbered(table: Table) -> Table:
    if table.has_heading:
        return table
    columns = [replace(each, heading=each.heading or str(at)) for at, each in enumerate(table.columns, 1)]
    return table.revised(columns=columns)


def numeric_time(table: Table) -> dict[Column, str | None]:
    """Stamps written as one number, or a year and the parts that follow it."""
    for place, column in enumerate([] if table.having(*TIME_ROLES, "year") else table.columns[:3]):
        if column.role not in (None, "beside"):
            continue
        if all(
            re.fullmatch(r"(18|19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}", text) for text in column.labels()[:50]
        ):
            return {column: "time"}
        if not table.has_heading and column.lies_within(*_RANGES[0]):
            roles: dict[Column, str | None] = {}
            for role, limits, part in zip(TIME_PARTS, _RANGES, table.columns[place:-1]):
                if not part.lies_within(*limits):
                    break
                roles[part] = role
            return roles
    return {}


def with_roles_by_contents(table: Table, settings: InputSettings) -> Table:
    stamps = table.first("time", "year")
    if stamps is None:
        raise RainmapError(
            f"{table.source.name}: it has neither a heading nor a column of dates. Add a heading row."
        )
    place = table.columns.index(stamps)
    roles: dict[Column, str | None] = {}
    is_bare = stamps.texts.size <= 0.75 * len(table.lines) and not table.having("hour", "year")
    later = [column for column in table.columns[place + 1 : -1] if column.role is None]
    if is_bare and later and holds_hours(later[0]):
        roles[later.pop(0)], is_bare = "hour", False
    words = [
        each for each in later if each.kind == "text" or (is_bare and np.isfinite(each.integers()).all())
    ]
    names = [column for column in table.columns[:place] + words if column.role != "element"]
    if names and not settings.station_column:
        roles[names[0]] = "station"
    note = "no heading: columns are numbered from 1, and their roles follow from their contents"
    table = table.recast(roles, note)
    return table if settings.variable or settings.layout else _with_periods_across(table, place)


def holds_hours(column: Column) -> bool:
    hours = column.integers()
    as_hours = hours.min() <= 1 and 18 <= hours.max() <= 24
    as_hhmm = hours.min() <= 100 and 1800 <= hours.max() <= 2400 and (hours % 100 < 60).all()
    return bool(hours.size >= 4 and (as_hours or as_hhmm))


def _with_periods_across(table: Table, place: int) -> Table:
    """A year before 12 values, or a year and a month before 31, each once for a station."""
    for parts, count in ((["year", "month"], 31), (["year"], 12)):
        keys, values = table.columns[: place + len(parts)], table.columns[place + len(parts) :]
        if len(values) == count + 1 and _is_their_sum(values[-1], values[:-1]):
            values = values[:-1]
        if (
            [column.role for column in keys[place:]] == parts
            and len(values) == count
            and all(column.is_numeric for column in values)
            and group_rows(keys, len(table.lines)).max() + 1 == len(table.lines)
        ):
            periods = [replace(column, heading=str(at), role=None) for at, column in enumerate(values, 1)]
            return table.revised(columns=[*keys, *periods])
    return table


def _is_their_sum(total: Column, parts: list[Column]) -> bool:
    def sample(column: Column) -> np.ndarray:
        texts = pd.Series(column.texts[column.codes[:200]]).str.replace(",", ".")
        return pd.to_numeric(texts, errors="coerce").fillna(0).clip(lower=0).to_numpy(float)

    return bool(np.isclose(sample(total), sum(map(sample, parts)), rtol=0.01).mean() > 0.8)
