"""Text to a table of cells: the separator, the heading, and where the data begin and end."""

import csv
import io
import re
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from rainmap.conventions import Array
from rainmap.errors import RainmapError
from rainmap.readers.tables.sources import Source
from rainmap.readers.tables.vocabulary import MISSING_WORDS, TRACE, month_number, role_of
from rainmap.readers.units import find_units

_SAMPLE_LINES = 400
_LARGE_BYTES = 4_000_000
_WHITESPACE = r"\s+"
_NUMBER = re.compile(r"[-+−]?(\d[\d,. ]*|[.,]\d+)([eE][-+]?\d+)?")
_DATE = re.compile(
    r"\d{1,4}([-/.]) ?\d{1,2}\1 "
    r"?\d{1,4}|^\d{4}[-/]\d\d$|\d{4}年|\d.{0,3}\b[^\W\d]{3,9}\.?[-/ ,]+\d{2,4}|^[^\W\d]{3,9}\.?[- ]\d"
)
_CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([AaPp][Mm]|Z|UTC)?")
_FOOTER = re.compile(
    r"#|(grand )?(total|sum|summe|mean|average|max|min|count|source|notes?|end|exported|generated)\b", re.I
)


class NotATable(RainmapError):
    """Prose, or nothing. Among other files it is passed over."""


@dataclass(eq=False)
class Column:
    """Each distinct text is kept, and so parsed, only once."""

    heading: str
    codes: Array
    texts: Array
    role: str | None = None

    @classmethod
    def of(cls, heading: str, values: Any, role: str | None = None) -> "Column":
        codes, texts = pd.factorize(np.asarray(values, dtype=object))
        return cls(heading, codes.astype(np.int32), texts, role)

    def take(self, rows: Array) -> "Column":
        codes, used = pd.factorize(self.codes[rows])
        return Column(self.heading, codes.astype(np.int32), self.texts[used], self.role)

    def labels(self) -> Array:
        """The distinct texts, trimmed."""
        return np.array([text.strip(" \t\u00a0\u200b\u3000") for text in self.texts], dtype=object)

    @property
    def kind(self) -> str:
        kinds = Counter(map(kind_of_cell, self.texts[:60]))
        return max(kinds, key=lambda kind: kinds[kind] * (kind != "empty"), default="empty")


@dataclass
class Table:
    source: Source
    columns: list[Column]
    lines: Array  # each row's line in the file
    preamble: list[str]
    has_heading: bool = True
    # What the file says about all of its rows: station, lat, lon, altitude, name, units, missing.
    facts: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def having(self, *roles: str | None) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def first(self, *roles: str) -> Column | None:
        return next((column for role in roles for column in self.having(role)), None)

    def keep(self, rows: Array) -> None:
        if not rows.all():
            self.columns, self.lines = [column.take(rows) for column in self.columns], self.lines[rows]

    def error(self, column: Column, wrong: Array, problem: str) -> RainmapError:
        """About the first row that holds one of the `wrong` distinct texts."""
        row = int(wrong[column.codes].argmax())
        text = str(column.texts[column.codes[row]]).strip()[:40]
        return RainmapError(
            f"{self.source.name}, line {self.lines[row]}, column '{column.heading}': '{text}' {problem}"
        )


@lru_cache(maxsize=4096)
def kind_of_cell(text: str) -> str:
    text = text.strip()
    if text.lower() in MISSING_WORDS:
        return "empty"
    if _DATE.search(text) and all(map(_is_date_word, re.findall(r"[^\W\d_]{3,}", text))):
        return "date"
    if _CLOCK.fullmatch(text):
        return "clock"
    return "number" if _NUMBER.fullmatch(text) or re.fullmatch(TRACE, text.lower()) else "text"


def _is_date_word(word: str) -> bool:
    return bool(month_number(word)) or word[:3].lower() in (
        "utc",
        "gmt",
        "mon",
        "tue",
        "wed",
        "thu",
        "fri",
        "sat",
        "sun",
        "cet",
        "ces",
    )


def head_lines(source: Source) -> list[str]:
    return [
        line.decode(errors="replace") for line in io.BytesIO(source.text).readlines(4_000_000)[:_SAMPLE_LINES]
    ]


def read_table(source: Source, heading_line: int | None = None, first_line: int | None = None) -> Table:
    """A provider may say on which lines, counted from 0, the heading and the first data stand."""
    lines = [line.rstrip("\n") for line in head_lines(source)]
    separator = find_separator(lines)
    rows = [split_line(line, separator) for line in lines]
    first = _first_data_row(rows, lines, source) if first_line is None else first_line
    at = _heading_row(rows, first) if heading_line is None else heading_line
    if first_line is None and at is not None:
        # A damaged first row must fail as data, not pass as a row of units.
        first = next(
            row
            for row in range(at + 1, first + 1)
            if row == first
            or (not lines[row].startswith("#") and {"number", "date"} & set(map(kind_of_cell, rows[row])))
        )
    headings = [] if at is None else _headings(rows[at:first], rows[first : first + 1])
    sample = [row for row, line in zip(rows[first:], lines[first:]) if any(row) and not line.startswith("#")]
    if not sample:
        raise NotATable(f"{source.name}: it has no data rows. Check that it is the right file.")
    width = Counter(map(len, sample)).most_common(1)[0][0]
    if separator == _WHITESPACE and headings and width > len(headings):
        headings = _with_clock(headings, sample[0])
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


def split_line(line: str, separator: str) -> list[str]:
    if separator == _WHITESPACE:
        line, separator = " ".join(line.split()), " "
    try:
        return [
            cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        ]
    except csv.Error:
        return [line]


def find_separator(lines: list[str]) -> str:
    filled = [
        re.sub(r'"[^"]*"', lambda quoted: re.sub(r"\W", "q", quoted[0]), line).strip(" ")
        for line in lines
        if re.search(r"\w", line)
    ]
    body = [line for line in filled if re.search(r"\d", line) and not line.startswith("#")]
    body = body[len(body) // 2 :]
    for separator in "\t;|,":
        if sum(separator in line for line in body) < 0.5 * len(body) or not body:
            continue
        is_decimal = separator == "," and not any(re.search(r"(?<!\d),|,(?!\d)", line) for line in filled)
        if (
            is_decimal
            and all(re.search(r"\s[-\d]+,\d+(\s|$)", line) or "," not in line for line in body)
            and any(len(line.split()) > 1 and "," not in line for line in filled)
        ):
            break
        return separator
    return _WHITESPACE


def _first_data_row(rows: list[list[str]], lines: list[str], source: Source) -> int:
    filled = [at for at, row in enumerate(rows) if any(row) and not re.match(r"#( |$)", lines[at].lstrip())]
    if not filled:
        raise NotATable(f"{source.name}: it is empty. Check that it is the right file.")
    kinds = {at: [kind_of_cell(cell) for cell in rows[at][:30]] for at in filled}
    typical = [kinds[at] for at in filled if {"number", "date"} & set(kinds[at])] or [kinds[filled[-1]]]
    typical = typical[len(typical) // 2 :]
    profile = [
        Counter(
            [row[place] for row in typical if place < len(row) and row[place] != "empty"] or ["empty"]
        ).most_common(1)[0][0]
        for place in range(max(map(len, typical)))
    ]
    width = Counter(map(len, typical)).most_common(1)[0][0]
    is_headed = False
    for at in filled:
        pairs = list(zip(profile, kinds[at]))
        # Under a heading, a station may well be called "North".
        known = (
            0
            if is_headed
            else sum(
                role_of(cell) not in (None, "beside", "value", "rain")
                for cell, kind in zip(rows[at], kinds[at])
                if kind == "text"
            )
        )
        is_headed = is_headed or (known > 1 and len(kinds[at]) >= width)
        if "date" in profile:
            # A title may hold a date too, but then not in the date's place with values beside it.
            if (
                ("date", "date") in pairs
                and (len(kinds[at]) >= min(width, 2))
                and not (known and ("number", "text") in pairs)
            ):
                others = [kind for expected, kind in pairs if expected != "date"]
                if (
                    set(others) != {"empty"}
                    or re.fullmatch(r"[\d\W_TZAPM]+", "".join(rows[at]))
                    or not others
                ):
                    return at
        elif "number" in profile:
            misfits, matches = pairs.count(("number", "text")), pairs.count(("number", "number"))
            if (
                matches > 2 * misfits
                and not known
                and len(kinds[at]) >= width - 1
                and not lines[at].startswith("#")
            ):
                return at
        elif (
            at > filled[0]
            and any(role_of(cell) == "lat" for row in rows[:at] for cell in row)
            and len(rows[at]) > 1
        ):
            return at
    raise NotATable(
        f"{source.name}: no rows of dates or numbers in its first "
        f"{_SAMPLE_LINES} lines. Check that it is a table."
    )


def _heading_row(rows: list[list[str]], first: int) -> int | None:
    """The nearest row above the data that names a known column, or else the nearest that is as wide."""
    filled = sum(map(bool, rows[first]))
    wide = [
        at
        for at in range(first - 1, -1, -1)
        if sum(map(bool, rows[at])) >= min(max(filled - 1, 2), 3, filled)
        and re.search(r"\w", "".join(rows[at]))
    ][:4]
    roles = {
        at: {role_of(cell.lstrip("# ")) for cell in rows[at] if cell and not find_units(cell.strip("()[]"))}
        for at in wide
    }
    scores = {at: len(found - {None, "beside", "value"}) for at, found in roles.items()}
    if any(scores.values()):
        return max(wide, key=scores.__getitem__)
    return next((at for at in wide[:1] if len(rows[at]) >= len(rows[first]) - 1), None)


def _headings(rows: list[list[str]], data: list[list[str]]) -> list[str]:
    """Units may stand on a row of their own, under the names."""
    headings = list(rows[0])
    if headings and len(headings[0]) > 1:
        headings[0] = headings[0].lstrip("# ")
    elif data and headings[:1] == ["#"] and len(headings) > len(data[0]):
        headings = headings[1:]
    for row in rows[1:]:
        for place, cell in enumerate(row[: len(headings)]):
            if find_units(cell.strip("()[]")):
                headings[place] += f" ({cell.strip('()[]')})"
    return headings


def _with_clock(headings: list[str], row: list[str]) -> list[str]:
    """Split at spaces, a stamp takes two fields under one heading."""
    clock = next((place for place, cell in enumerate(row) if kind_of_cell(cell) == "clock"), None)
    return headings if clock is None else [*headings[:clock], "hour", *headings[clock:]]


def _parse_quickly(source: Source, separator: str, first: int, lines: list[str]) -> list[Column] | None:
    """Arrow makes no Python object per cell, but takes only tidy rectangles.

    None leaves the rest to pandas.
    """
    if (
        len(source.text) < _LARGE_BYTES
        or separator == _WHITESPACE
        or any(f'{separator} "' in line for line in lines)
    ):
        return None
    import pyarrow
    from pyarrow import csv as arrow

    names = list(map(str, range(len(split_line(lines[first], separator)))))
    stream = io.BytesIO(source.text)
    start = sum(len(stream.readline()) for _ in range(first))
    try:
        table = arrow.read_csv(
            pyarrow.py_buffer(source.text)[start:],
            arrow.ReadOptions(column_names=names, block_size=1 << 22),
            arrow.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow.ConvertOptions(column_types=dict.fromkeys(names, pyarrow.string())),
        )
    except pyarrow.ArrowInvalid:
        return None
    with ThreadPoolExecutor() as pool:
        encoded = list(pool.map(pyarrow.ChunkedArray.dictionary_encode, table.columns))
    del table
    return [
        Column(
            "",
            np.concatenate([chunk.indices.to_numpy() for chunk in column.chunks]),
            column.chunks[-1].dictionary.to_numpy(zero_copy_only=False),
        )
        for column in encoded
    ]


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
