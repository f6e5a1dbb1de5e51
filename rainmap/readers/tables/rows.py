"""Rows that are no data, and labels that stand only on the first of their rows."""

import re
from typing import Any

import numpy as np

from rainmap.core.conventions import Array
from rainmap.readers.tables.cells import Table, kind_of_cell

FOOTER = re.compile(
    r"#|(grand )?(total|sum|summe|mean|average|max|min|count|source|notes?|end|exported|generated)\b", re.I
)


def drop_other_rows(table: Table, headings: list[list[str]]) -> None:
    """Empty rows, comments, repeated headings, and totals or notes at the foot."""
    first, *others = table.columns
    # Stamps can be millions of distinct texts, and only those that open with no digit need a closer look.
    odd = np.flatnonzero(~np.char.isdigit(first.texts.astype("U1")))
    texts = dict(zip(odd, (text.strip() for text in first.texts[odd])))

    def where(test: Any) -> Array:
        marked = np.zeros(first.texts.size, bool)
        marked[[code for code, text in texts.items() if test(text)]] = True
        return np.flatnonzero(marked[first.codes]) if marked.any() else np.empty(0, int)

    def all_others(rows: Array, test: Any) -> Array:
        for place, column in enumerate(others, 1):
            rows = rows[
                np.array([test(place, text.strip()) for text in column.texts[column.codes[rows]]], bool)
            ]
        return rows

    keep = np.ones(len(table.lines), bool)
    keep[all_others(where(lambda text: not text.strip("-=")), lambda _, text: not text.strip("-="))] = False
    keep[where(lambda text: re.match(r"#( |$)|#\D.* ", text))] = False

    def repeats(heading: list[str]) -> Array:
        padded = [*heading, ""]
        rows = where(lambda text: text == heading[0])
        return all_others(rows, lambda place, text: text == padded[min(place, len(heading))])

    for heading in headings:
        keep[again := repeats(heading)] = False
        if again.size:
            table.notes.append("the rows under a repeated heading continue the table")
    # Columns of fixed width leave such a row in one piece.
    keep[where(lambda text: text.split() in headings)] = False
    keep[_footer(table, np.flatnonzero(keep))] = False
    table.keep(keep)


def _footer(table: Table, rows: Array) -> list[int]:
    first, footer = table.columns[0], []
    for row in rows[:0:-1][:20]:
        label, *cells = (column.texts[column.codes[row]].strip() for column in table.columns)
        is_prose = kind_of_cell(label) == "text" and not {"number", "date"} & set(map(kind_of_cell, cells))
        if not (FOOTER.match(label) or (is_prose and (not any(cells) or first.kind != "text"))):
            break
        footer.append(row)
        table.notes.append(
            f"{table.source.name}, line {table.lines[row]}: '{label[:40]}' is passed over as a footer"
        )
    return footer


def fill_merged(table: Table) -> None:
    """A merged cell has its label on its first row only, and so has a sheet that was saved from one."""
    keys = table.having("station", "name", "year", "month")
    keys += table.having("time", "day")[:1] if _has_clock_column(table) else []
    for column in keys:
        is_blank = np.isin(column.texts, ["", " "])[column.codes]
        if not is_blank.any() or is_blank[0]:
            continue
        # Where labels are repeated from row to row, a blank is an omission.
        if (~is_blank[1:] & (np.diff(column.codes) == 0)).any() or is_blank.mean() < 0.5:
            continue
        rows = np.maximum.accumulate(np.where(is_blank, 0, np.arange(is_blank.size)))
        places = (
            table.having("lat", "lon", "altitude", "x", "y") if column.role in ("station", "name") else []
        )
        for each in (column, *places):
            if (each.labels() == "")[each.codes[is_blank]].all():
                filled = each.take(rows)
                each.codes, each.texts = filled.codes, filled.texts
        table.notes.append(f"blank cells of '{column.heading}' continue the cell above")


def _has_clock_column(table: Table) -> bool:
    return bool(table.having("hour")) or any(column.kind == "clock" for column in table.having("time"))
