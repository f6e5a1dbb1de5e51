"""Tables with a column for each hour, day, month or year."""

import re
from typing import NamedTuple

from rainmap.readers.tables.cells import Column, Table, kind_of_cell
from rainmap.readers.tables.vocabulary import (
    TIME_ROLES,
    month_number,
    role_of,
)


class Periods(NamedTuple):
    part: str  # hour, day, month, year, year_month or stamp
    columns: list[Column]
    numbers: list[int]


def period_columns(table: Table) -> Periods | None:
    """Columns that each stand for an hour, a day, a month, a year or a whole date, with their numbers."""
    free = [
        column
        for column in table.columns
        if column.heading and column.role in (None, "rain", "value", "beside", "hour")
    ]
    has_day, has_month, has_year = (
        bool(table.having(*roles)) for roles in ((*TIME_ROLES, "day"), ["month"], ["year", "water_year"])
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
    elif sorted(numbers.values()) == list(range(1, 32)) and (
        (has_year and has_month and not has_day) or _opens_months(table, [free[at] for at in numbers])
    ):
        found = "day", numbers
    elif sorted(numbers.values()) == list(range(1, 13)) and has_year and not has_month:
        found = "month", numbers
    elif len(years) > 1 and not (has_year or table.having(*TIME_ROLES)):
        found = "year", years
    return found and Periods(found[0], [free[at] for at in found[1]], list(found[1].values()))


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
