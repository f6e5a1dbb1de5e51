"""What the first lines show of a table: its separator, its heading and its first row of data."""

import csv
import io
import re
from collections import Counter

from rainmap.readers.tables.cells import NotATable, kind_of_cell
from rainmap.readers.tables.sources import Source
from rainmap.readers.tables.vocabulary import role_of
from rainmap.readers.units import find_units

_SAMPLE_LINES = 400
WHITESPACE = r"\s+"


def head_lines(source: Source) -> list[str]:
    return [
        line.decode(errors="replace") for line in io.BytesIO(source.text).readlines(4_000_000)[:_SAMPLE_LINES]
    ]


def split_line(line: str, separator: str) -> list[str]:
    if separator == WHITESPACE:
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
    return WHITESPACE


def first_data_row(rows: list[list[str]], lines: list[str], source: Source) -> int:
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


def heading_row(rows: list[list[str]], first: int) -> int | None:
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


def headings_of(rows: list[list[str]], data: list[list[str]]) -> list[str]:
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


def with_clock(headings: list[str], row: list[str]) -> list[str]:
    """Split at spaces, a stamp takes two fields under one heading."""
    clock = next((place for place, cell in enumerate(row) if kind_of_cell(cell) == "clock"), None)
    return headings if clock is None else [*headings[:clock], "hour", *headings[clock:]]
