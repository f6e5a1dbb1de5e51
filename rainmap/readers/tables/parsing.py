"""Text to a table of cells."""

import io
import re
import warnings
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError
from rainmap.readers.tables.cells import Column, NotATable, Table, kind_of_cell
from rainmap.readers.tables.sources import Source
from rainmap.readers.tables.structure import (
    WHITESPACE,
    find_separator,
    first_data_row,
    head_lines,
    heading_row,
    headings_of,
    split_line,
    with_clock,
)
from rainmap.readers.tables.vocabulary import role_of

_LARGE_BYTES = 4_000_000
_FOOTER = re.compile(
    r"#|(grand )?(total|sum|summe|mean|average|max|min|count|source|notes?|end|exported|generated)\b", re.I
)


def read_table(source: Source, heading_line: int | None = None, first_line: int | None = None) -> Table:
    """A provider may say on which lines, counted from 0, the heading and the first data stand."""
    lines = [line.rstrip("\n") for line in head_lines(source)]
    separator = find_separator(lines)
    rows = [split_line(line, separator) for line in lines]
    first = first_data_row(rows, lines, source) if first_line is None else first_line
    at = heading_row(rows, first) if heading_line is None else heading_line
    if first_line is None and at is not None:
        # A damaged first row must fail as data, not pass as a row of units.
        first = next(
            row
            for row in range(at + 1, first + 1)
            if row == first
            or (not lines[row].startswith("#") and {"number", "date"} & set(map(kind_of_cell, rows[row])))
        )
    headings = [] if at is None else headings_of(rows[at:first], rows[first : first + 1])
    sample = [row for row, line in zip(rows[first:], lines[first:]) if any(row) and not line.startswith("#")]
    if not sample:
        raise NotATable(f"{source.name}: it has no data rows. Check that it is the right file.")
    width = Counter(map(len, sample)).most_common(1)[0][0]
    if separator == WHITESPACE and headings and width > len(headings):
        headings = with_clock(headings, sample[0])
    width = max(width, len(headings))
    columns = _parse_quickly(source, separator, first, lines) or _parse(source, separator, first, width + 1)
    columns += [Column.of("", np.full(columns[0].codes.size, "")) for _ in headings[len(columns) :]]
    for column, heading in zip(columns, headings):
        column.heading = heading
    table = Table(
        source,
        columns,
        np.arange(columns[0].codes.size, dtype=np.int32) + first + 1,
        lines[: first if at is None else at],
        at is not None,
    )
    if any(re.fullmatch(r"-?(\d*,\d\d?|0,\d+|\d+,\d{4,})", cell) for row in sample[:50] for cell in row):
        table.facts["decimal"] = ","
    _drop_other_rows(table, None if at is None else rows[at])
    # Fields beyond the heading mean that a separator is out of place, and the row's values with it.
    named = max((place + 1 for place, heading in enumerate(headings) if heading), default=width)
    for column in table.columns[named:]:
        if (filled := column.labels() != "").any():
            raise table.error(
                column, filled, "stands beyond the last column. Quote decimal commas, or mend the row."
            )
    table.columns = [column for column in table.columns if column.heading or (column.labels() != "").any()]
    for column in table.columns:
        column.role = role_of(column.heading) if column.heading else None
    return table


def _parse_quickly(source: Source, separator: str, first: int, lines: list[str]) -> list[Column] | None:
    if (
        len(source.text) < _LARGE_BYTES
        or separator == WHITESPACE
        or any(f'{separator} "' in line for line in lines)
    ):
        return None
    from rainmap.readers.tables.large import parse_rectangle

    return parse_rectangle(source.text, separator, first, split_line(lines[first], separator))


def _parse(source: Source, separator: str, first: int, width: int) -> list[Column]:
    stream = io.BytesIO(source.text)
    for _ in range(first):
        stream.readline()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.ParserWarning)
            frame = pd.read_csv(
                stream,
                sep=separator,
                header=None,
                names=range(width),
                index_col=False,
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
    except (pd.errors.ParserError, pd.errors.ParserWarning, UnicodeError) as error:
        place = re.search(r"(line|row) (\d+)", str(error))
        line = first + (int(place[2]) + (place[1] == "row") if place else 1)
        cause = (
            "a quotation mark is never closed"
            if "EOF inside" in str(error)
            else "more fields than the heading has"
        )
        raise RainmapError(f"{source.name}, line {line}: {cause}. Mend that row.") from None
    return [Column.of("", frame[place]) for place in range(width)]


def _drop_other_rows(table: Table, heading: list[str] | None) -> None:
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
    if heading:
        repeats = all_others(
            where(lambda text: text == heading[0]),
            lambda place, text: text == [*heading, "", ""][min(place, len(heading))],
        )
        keep[repeats] = False
    rows = np.flatnonzero(keep)
    for row in rows[:0:-1][:20]:
        label, *cells = (column.texts[column.codes[row]].strip() for column in table.columns)
        is_prose = kind_of_cell(label) == "text" and not {"number", "date"} & set(map(kind_of_cell, cells))
        if not (_FOOTER.match(label) or (is_prose and (not any(cells) or first.kind != "text"))):
            break
        keep[row] = False
        table.notes.append(
            f"{table.source.name}, line {table.lines[row]}: '{label[:40]}' is passed over as a footer"
        )
    table.keep(keep)
