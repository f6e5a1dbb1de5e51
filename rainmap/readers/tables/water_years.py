"""Years that start in another month than January."""

import re

import numpy as np

from rainmap.core.conventions import Array
from rainmap.readers.tables.cells import Column, Table
from rainmap.readers.tables.periods import period_columns
from rainmap.readers.tables.vocabulary import TIME_ROLES, month_number

_OCTOBER = 10


def mark_split_years(table: Table) -> Table:
    """Beside months, 2019/20 is a year, whatever its heading."""
    months = {month_number(column.heading) for column in table.columns} - {None}
    if len(months) < 12 and not table.having("month"):
        return table
    found = [
        column
        for column in table.having(None, "year", "time", "beside")
        if all(_first_of_two_years(text) for text in column.texts[:2])
    ]
    return table.recast(dict.fromkeys(found[:1], "water_year"))


def with_calendar_years(table: Table) -> Table:
    """Give each row its calendar year or, with the months across, that of its first month."""
    water, month = table.first("water_year"), table.first("month")
    if water and table.having("year", *TIME_ROLES):
        table, water = table.recast({water: "beside"}), None
    year = water or table.first("year")
    if year is None:
        return table
    first, months, periods = 1, None, period_columns(table)
    if periods and periods.part == "month":
        first = periods.numbers[0]
        if first == 1 or (np.diff(periods.numbers) % 12 != 1).any():
            first = _OCTOBER if water else 1
    elif water and month:
        months = np.array([month_number(text) or _whole(text) for text in month.labels()])[month.codes]
        first = _first_month(year, months)
    return _shifted(table, year, first, months) if water or first > 1 else table


def _first_month(year: Column, months: Array) -> int:
    """Where the year's name changes from one month to the next, in rows that run forwards or backwards."""
    changes, steps = np.diff(year.codes) != 0, np.diff(months) % 12
    firsts = np.append(months[1:][changes & (steps == 1)], months[:-1][changes & (steps == 11)])
    first = int(np.bincount(firsts).argmax()) if firsts.size else months[0]
    return int(first) if first > 1 else _OCTOBER


def _shifted(table: Table, year: Column, first: int, months: Array | None) -> Table:
    labels = year.labels()
    both = np.array([_first_of_two_years(text) for text in labels])
    single = np.array([_whole(text) for text in labels])
    if (wrong := both + single < 1500).any():
        raise table.error(year, wrong, "is no year. Write it like 2020 or 2019/20.")
    # A single number is taken as the year that holds most of the months.
    is_named_for_end = first > 6
    years = np.where(both > 0, both, single - is_named_for_end)[year.codes]
    note = f"years start in month {first}" if first > 1 else ""
    if note and not both.all():
        side = "end" if is_named_for_end else "start"
        note += f", and are taken to be named for the year in which they {side}"
    if months is None:
        table = table.revised(facts=table.facts | {"first_month": first})
    else:
        years = years + (months < first)
    return table.swapped({year: Column.of(year.heading, years.astype(str), "year")}, note)


def _first_of_two_years(text: str) -> int:
    match = re.fullmatch(r"\s*(\d{4}) ?[-/–] ?(\d\d|\d{4})\s*", text)
    return int(match[1]) if match and (int(match[1]) + 1 - int(match[2])) % 100 == 0 else 0


def _whole(text: str) -> int:
    match = re.fullmatch(r"(?:WY ?)?(\d{1,4})(\.0)?", text, re.I)
    return int(match[1]) if match else 0
