"""Which of a text's first rows is the heading, and which the first of data."""

import re
from collections import Counter

from rainmap.readers.tables.cells import kind_of_cell
from rainmap.readers.tables.headings import PLACE_ROLES, Row, continues, has_values, roles_in, unit_in
from rainmap.readers.tables.vocabulary import role_of

_SERIES_ROLES = {"time", "year", "rain", "value"}
# Enough of a row to tell what kind it is.
_SAMPLE_CELLS = 30


def find_rows(rows: list[Row], is_spaced: bool) -> tuple[int | None, int] | None:
    """The heading's row, if there is one, and the first row of data."""
    first = _first_data_row(rows)
    if first is None:
        return None
    first = _with_long_names(rows, first) if is_spaced else first
    if not is_spaced and (at := _above_properties(rows, first)) is not None:
        return at, first
    at = heading_row(rows, first, is_spaced)
    if at is None:
        second = rows[first + 1] if first + 2 < len(rows) else []
        # A title that opens with a date is no row of data, if the heading follows.
        is_title = len(second) > 1 and not has_values(second) and "time" in roles_in(second)
        return (first + 1, first + 2) if is_title else (None, first)
    if (below := _below_places(rows, at, first)) and (found := find_rows(rows[below:], is_spaced)):
        return None if found[0] is None else below + found[0], below + found[1]
    start = at + 2 if continues(rows[at], rows[at + 1]) else at + 1
    # A damaged first row must fail as data, not pass as a row of units.
    damaged = (
        row
        for row in range(start, first)
        if has_values(rows[row]) and not rows[row][0].startswith("#") and not _holds_units(rows[row])
    )
    return at, next(damaged, max(first, start))


def _above_properties(rows: list[Row], first: int) -> int | None:
    """With a column for each station, rows under the heading may give their names and positions."""
    if len(rows[first]) < 3 or kind_of_cell(rows[first][0]) != "date":
        return None
    for at in range(first - 1, max(first - 8, -1), -1):
        row = rows[at]
        role = role_of(row[0][:200]) if len(row) == len(rows[first]) else None
        if (
            role in ("time", "station")
            and all(row)
            and not roles_in(row[1:]) & {*PLACE_ROLES, "rain", "value"}
        ):
            return at if at < first - 1 else None
        is_property = role in ("lat", "lon", "altitude", "name", "unit") and not roles_in(row[1:]) & {"rain"}
        if not is_property and not (role == "time" and not any(row[1:])):
            break
    return None


def is_note(rows: list[Row], first: int) -> bool:
    """Whether a few sentences with a date or a number in them are all there is."""
    filled = [row for row in rows[first:] if row]
    is_headed = any(len(roles_in(row) - {None, "beside"}) > 1 for row in rows[:first])
    is_worded = all(kind_of_cell(row[0]) == "text" for row in filled)
    return len(filled) <= 3 and is_worded and not is_headed and not any(map(_is_record, filled))


def _is_record(row: Row) -> bool:
    return kind_of_cell(row[-1]) == "number" and sum(has_values([cell]) for cell in row) > 1


def _below_places(rows: list[Row], at: int, first: int) -> int | None:
    """Where the series starts, if the first table only describes its stations."""
    roles = roles_in(rows[at])
    if roles & _SERIES_ROLES or not roles & PLACE_ROLES:
        return None
    for row in range(first + 1, len(rows) - 1):
        if (
            len(rows[row]) > 1
            and not has_values(rows[row][:2])
            and roles_in(rows[row][:6]) & {"time", "year"}
        ):
            return row
    return None


def _first_data_row(rows: list[Row]) -> int | None:
    filled = [at for at, row in enumerate(rows) if any(row) and not _is_comment(row)]
    if not filled:
        return None
    kinds = {at: [kind_of_cell(cell) for cell in rows[at][:_SAMPLE_CELLS]] for at in filled}
    typical = [kinds[at] for at in filled if {"number", "date"} & set(kinds[at])] or [kinds[filled[-1]]]
    profile, width = _profile(typical[len(typical) // 2 :])
    if not {"date", "number"} & set(profile):
        # Positions in degrees and minutes are the only table without a plain number.
        heading = next((at for at in range(len(rows)) if "lat" in roles_in(rows[at])), len(rows))
        return next((at for at in filled[1:] if at > heading and len(rows[at]) > 1), None)
    is_headed = False
    for at in filled:
        pairs = list(zip(profile, kinds[at]))
        # Under a heading, a station may well be called "North".
        known = 0 if is_headed else _known_headings(rows[at], kinds[at])
        is_headed = is_headed or (known > 1 and len(kinds[at]) >= width)
        if "date" in profile:
            if len(kinds[at]) >= min(width, 2) and _is_dated_row(rows[at], pairs, known):
                return _with_short_rows(rows, at)
        elif not known and len(kinds[at]) >= width - 1 and _is_numeric_row(rows[at], pairs):
            return _with_short_rows(rows, at)
    return None


def _is_comment(row: Row) -> bool:
    return row[0].startswith("# ") or row[0] == "#"


def _profile(kinds: list[Row]) -> tuple[Row, int]:
    """The commonest kind of cell in each place, and the commonest number of cells."""
    places = (
        [row[place] for row in kinds if place < len(row) and row[place] != "empty"] or ["empty"]
        for place in range(max(map(len, kinds)))
    )
    return [Counter(place).most_common(1)[0][0] for place in places], commonest_width(kinds)


def commonest_width(rows: list[Row]) -> int:
    return Counter(map(len, rows)).most_common(1)[0][0]


def _known_headings(row: Row, kinds: Row) -> int:
    words = (cell for cell, kind in zip(row, kinds) if kind == "text" and len(cell) < 200)
    return sum(role_of(word) not in (None, "beside", "value", "rain") for word in words)


def _is_dated_row(row: Row, pairs: list[tuple[str, str]], known: int) -> bool:
    """A title may hold a date too, but then not in the date's place with values beside it."""
    if ("date", "date") not in pairs or (known and ("number", "text") in pairs):
        return False
    others = {kind for expected, kind in pairs if expected != "date"}
    return others != {"empty"} or bool(re.fullmatch(r"[\d\W_TZAPM]+", "".join(row)))


def _is_numeric_row(row: Row, pairs: list[tuple[str, str]]) -> bool:
    return pairs.count(("number", "number")) > 2 * pairs.count(("number", "text")) and row[0][:1] != "#"


def _with_short_rows(rows: list[Row], first: int) -> int:
    """Rows that lack cells, such as a February, are data if they open like the row below."""

    def shape(row: Row) -> str:
        return re.sub(r"\d", "0", row[0]) if len(row) > 1 else ""

    while first and shape(rows[first - 1]) == shape(rows[first]) and "0000" in shape(rows[first]):
        if "text" in map(kind_of_cell, rows[first - 1][:_SAMPLE_CELLS]):
            break
        first -= 1
    return first


def _with_long_names(rows: list[Row], first: int) -> int:
    """Split at spaces, a name of several words moves its row's values, but they are of the same kinds."""

    def values(row: Row) -> Row:
        return [kind for kind in map(kind_of_cell, row[:_SAMPLE_CELLS]) if kind != "text"]

    def is_like(row: Row) -> bool:
        is_title = not row or row[0].startswith("#") or any(word.endswith(":") for word in row)
        own = values(row)
        return not is_title and (own == usual or ("date" in own and own[0] == usual[0] and "number" in own))

    usual = values(rows[first])
    if len(usual) > 1 and kind_of_cell(rows[first][0]) == "text":
        while first and is_like(rows[first - 1]):
            first -= 1
    return first


def heading_row(rows: list[Row], first: int, is_spaced: bool) -> int | None:
    """Of the rows just above the data, that which names most known columns, or else the nearest as wide."""
    filled = sum(map(bool, rows[first]))
    scores: dict[int, int] = {}
    for at in range(first - 1, -1, -1):
        row = rows[at]
        # A station called "North" does not make its row the heading.
        is_found = any(score > _is_of_data(rows[below]) for below, score in scores.items())
        if len(scores) == 4 or (is_found and (not any(row) or _is_of_data(row))):
            break
        is_wide = sum(map(bool, row)) >= min(max(filled - 1, 2), 3, filled) or continues(row, rows[at + 1])
        if is_wide and re.search(r"\w", "".join(row)) and not _is_prose(row, filled, is_spaced):
            scores[at] = len(roles_in(row) - {None, "beside", "value"})
    if any(scores.values()):
        return max(scores, key=scores.__getitem__)
    return next((at for at in list(scores)[:1] if len(rows[at]) >= len(rows[first]) - 1), None)


def _is_of_data(row: Row) -> bool:
    return has_values(row) and not roles_in(row) & _SERIES_ROLES


def _is_prose(row: Row, width: int, is_spaced: bool) -> bool:
    """Split at spaces, any sentence has cells, and some of them read like headings."""
    key = re.match(r"[#\s]*([^\d:=(]{1,40})[:=]", " ".join(row[:3]) if is_spaced else row[0])
    if key and role_of(key[1]) in {*PLACE_ROLES, "unit"} and not roles_in(row) & _SERIES_ROLES:
        return True
    if not is_spaced:
        return False
    is_sentence = any(word.endswith(",") for word in row) or bool(re.fullmatch(r"[a-z]{5,}\.", row[-1]))
    if {"at", "of", "for", "the"} & set(row) and not roles_in(row) & {"time", "year", "day", "lat"}:
        is_sentence = True
    return 2 * len(row) < width - 2 or (is_sentence and len(row) != width)


def _holds_units(row: Row) -> bool:
    """Split at spaces, "0.1 mm" has a number."""
    return any(map(unit_in, row[:_SAMPLE_CELLS])) and all(
        kind_of_cell(cell) in ("text", "empty") or cell in ("0.1", "0.01") for cell in row
    )
