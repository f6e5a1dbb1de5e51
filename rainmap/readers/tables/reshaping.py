"""Tables that need rows picked or columns stacked before they fit one of the layouts.

Each function returns a new table, or the same one if it has nothing to do.
"""

import re
from dataclasses import replace

import numpy as np

from rainmap.core.errors import RainmapError, listing
from rainmap.readers.tables.cells import Column, Table
from rainmap.readers.tables.periods import period_columns
from rainmap.readers.tables.places import station_codes
from rainmap.readers.tables.vocabulary import SUMMARY, TIME_ROLES, month_number, units_in

_RATE_AT = re.compile(r"(?:r[_ ]?(0[.,p]\d+) ?%?|(?:r[_ ]?)?(\d*[.,]?\d+) ?%)\s*([(\[].*)?", re.I)
_SUBTOTAL = re.compile(rf"\b({SUMMARY}|ann?ual)\b", re.I)
_MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def stack_probabilities(table: Table) -> Table:
    """Columns such as `R0.01` or `0.001 %` become a row for each probability."""
    found = {column: match for column in table.columns if (match := _RATE_AT.fullmatch(column.heading))}
    brackets = {match[3] or "" for match in found.values()}
    if not found or table.having("probability", "time", "year"):
        return table
    if len(brackets) > 1 or any(text and not units_in(text) for text in brackets):
        raise RainmapError(
            f"{table.source.name}: the columns {listing(column.heading for column in found)} must be rain "
            "rates in one unit. Or give a row for each probability, under probability_pct."
        )
    rows = np.tile(np.arange(len(table.lines)), len(found))
    percent = [re.sub("[,pP]", ".", match[1] or match[2]) for match in found.values()]
    rates = np.concatenate([column.texts[column.codes] for column in found])
    columns = [
        *(column.take(rows) for column in table.columns if column not in found),
        Column.of("probability", np.repeat(percent, len(table.lines)), "probability"),
        Column.of(f"rain {brackets.pop()}".strip(), rates, "rain"),
    ]
    return table.revised(columns=columns, lines=table.lines[rows])


def drop_subtotals(table: Table) -> Table:
    """Rows that have a word such as "Total" where the date should be."""
    for column in table.having(*TIME_ROLES, "year", "water_year", "month", "day")[:3]:
        texts = "\n".join(column.texts).lower()
        # Looking for a vowel first spares millions of stamps the slower search.
        if any(vowel in texts for vowel in "aáeiou") and _SUBTOTAL.search(texts):
            marked = np.array([bool(_SUBTOTAL.search(text)) for text in column.texts])
            rest = table.only(~marked[column.codes], "rows of totals and means are passed over")
            return drop_subtotals(rest)
    return table


def complete_years(table: Table) -> Table:
    """The year may stand only on its first row, or only above the table, or be joined to the month."""
    year, month = table.first("year", "water_year"), table.first("month")
    if year and month and (is_blank := (year.labels() == "")[year.codes]).any() and not is_blank[0]:
        return table.swapped(
            {year: year.take(np.maximum.accumulate(np.where(is_blank, 0, np.arange(is_blank.size))))}
        )
    if year or table.having(*TIME_ROLES):
        return table
    if month and all(re.fullmatch(r"\d{6}|\d\d?[-/.]\d{4}", text) for text in month.labels()):
        stamps = (re.sub(r"(\d+)\D(\d+)", lambda at: at[2] + at[1].zfill(2), text) for text in month.labels())
        return table.swapped({month: replace(month, texts=np.array(list(stamps), object), role="time")})
    if (month or table.having("day")) and (stated := table.facts.get("year") or table.source.year):
        years = Column.of("year", np.full(len(table.lines), stated), "year")
        return table.revised(columns=[years, *table.columns])
    return table


def spread_months(table: Table) -> Table:
    """Normals with a row for each month become a row for each station."""
    month = table.first("month")
    if month is None or table.having(*TIME_ROLES, "year", "day") or period_columns(table):
        return table
    numbers = np.array(
        [month_number(text) or (int(text) if text.isdecimal() else 0) for text in month.labels()]
    )
    named = table.having("rain") or table.having("value")
    if set(numbers) != set(range(1, 13)) or len(named) > 1:
        return table
    numbers, stations = numbers[month.codes], named or table.having(None)
    codes = station_codes(table)[0]
    if not stations or (np.bincount(codes * 12 + numbers - 1, minlength=12 * codes.max() + 12) != 1).any():
        raise RainmapError(
            f"{table.source.name}: without years it holds normals, which need one value for each station and "
            "month. Give those, or add a column of years."
        )
    rows = np.lexsort((numbers, codes)).reshape(-1, 12)
    cells = np.vstack([column.texts[column.codes[rows]] for column in stations])
    if named:
        others = [column.take(rows[:, 0]) for column in table.columns if column not in (month, *named)]
        units = units_in(named[0].heading) or table.facts.get("units")
        table = table.revised(facts=table.facts | {"units": units})
    else:
        others = [Column.of("station", [column.heading for column in stations], "station")]
    months = [Column.of(name, texts) for name, texts in zip(_MONTH_NAMES, cells.T)]
    return table.revised(columns=[*others, *months], lines=np.resize(table.lines[rows[:, 0]], len(cells)))
