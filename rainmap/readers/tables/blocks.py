"""Texts with a block of rows for each station or year, under a line such as `Station: X`."""

import re
from collections.abc import Iterator
from itertools import pairwise

from rainmap.readers.tables.cells import NotATable, kind_of_cell
from rainmap.readers.tables.headings import PLACE_ROLES, roles_in
from rainmap.readers.tables.lines import check_line_lengths, head_lines, offset_of, split_line
from rainmap.readers.tables.sources import Source
from rainmap.readers.tables.structure import locate
from rainmap.readers.tables.vocabulary import role_of

_KEY = re.compile(r'[#" \t]{0,20}([^\W\d][^\d:=;,|\t"\n]{0,40})"?[:=;,|\t]')
_WITHOUT_COLON = re.compile(r"(?i)([# ]{0,20}(station|year)) +(?=[^\s:=])")
_OPENING_ROLES = ("station", "name", "year")


def split_blocks(source: Source) -> Iterator[Source]:
    """Each block as a text of its own, with the title and the heading that it shares with those before."""
    starts = _block_starts(source)
    if not starts:
        yield source
        return
    title: list[str] = []
    heading: list[str] = []
    line = source.lines_before
    for start, stop in pairwise([0, *starts, len(source.text)]):
        text = source.text[start:stop]
        own, own_heading, first = _top_of(source._replace(text=text, lines_before=line))
        title, heading = _inherited(title, own) + own, own_heading or heading
        top = [*title, "\n", *heading]
        yield source._replace(
            text="".join(top).encode() + text[offset_of(text, first) :], lines_before=line + first - len(top)
        )
        line += text.count(b"\n")


def _opening(line: str) -> re.Match[str] | None:
    return _WITHOUT_COLON.match(line) if ":" not in line and _WITHOUT_COLON.match(line) else _KEY.match(line)


def _role(line: str) -> str | None:
    opening = _opening(line)
    return role_of(opening[1]) if opening else None


def _block_starts(source: Source) -> list[int]:
    """Where lines like those above the first block come again, after its data."""
    lines = head_lines(source)
    openings = {at: opening[0] for at, line in enumerate(lines[:60]) if (opening := _opening(line))}
    repeated = [
        at
        for at, opening in {opening: (at, opening) for at, opening in reversed(openings.items())}.values()
        if role_of(opening) in _OPENING_ROLES
        and source.text.find(f"\n{opening}".encode(), offset_of(source.text, at)) > 0
    ]
    if not repeated:
        return []
    check_line_lengths(source)
    try:
        found = locate(source)
    except NotATable:
        return []
    # An opening that the heading or the rows share, such as "Station,", marks nothing.
    rows = [lines[at] for at in (found.heading_line, found.first_line) if at is not None and at < len(lines)]
    keys = {
        at: key
        for at, key in openings.items()
        if at < found.first_line and not any(row.startswith(key) for row in rows)
    }
    if not keys.keys() & repeated:
        return []
    any_key = b"|".join(re.escape(key.encode()) for key in set(keys.values()))
    runs = re.compile(rb"\n(?:%s).*(?:\n(?:(?:%s).*|[^\w\n]*(?=\n)))*" % (any_key, any_key))
    return [
        run.start() + 1
        for run in runs.finditer(source.text, offset_of(source.text, found.first_line))
        if any(_opens_block(line, found.separator) for line in run[0].decode().split("\n"))
    ]


def _opens_block(line: str, separator: str) -> bool:
    kinds = [kind_of_cell(cell) for cell in split_line(line, separator)]
    is_row = ":" not in line[:45] and ("date" in kinds or kinds.count("number") > 1)
    return _role(line) in _OPENING_ROLES and not is_row


def _top_of(block: Source) -> tuple[list[str], list[str], int]:
    """The lines above a block's heading, the heading's, and the number of the first line of data."""
    lines = head_lines(block)
    # The opening line could pass for a heading, or a year for data.
    start = next((at for at, line in enumerate(lines) if _opens_above(line)), 0)
    stop = start + 1
    while stop < len(lines) and _role(lines[stop]) and re.match(r"[^,;\t\d]*[:=]", lines[stop]):
        stop += 1
    rest = [*lines[:start], *"\n" * (stop - start), *lines[stop:]]
    try:
        found = locate(block._replace(text="".join(rest).encode()))
        first = max(found.first_line, stop)
        top = first if found.heading_line is None else found.heading_line
    except NotATable:
        top = first = stop
    own = [line if ":" in line else _with_colon(line) for line in lines[:top] + lines[max(start, top) : stop]]
    return [line.rstrip("\n") + "\n" for line in own if line.strip()], rest[top:first], first


def _opens_above(line: str) -> bool:
    """Unlike a heading that starts with "year,month"."""
    others = re.split(r"[\s,;|]+", line.strip())[1:]
    return _role(line) in _OPENING_ROLES and (":" in line or not roles_in(others) & {"month", "time", "rain"})


def _with_colon(line: str) -> str:
    opening = _WITHOUT_COLON.match(line)
    return f"{opening[1]}: {line[opening.end() :]}" if opening else line


def _inherited(title: list[str], own: list[str]) -> list[str]:
    """Units and the like hold until they are stated anew. A position holds for its station only."""
    restated = set(map(_role, own)) - {None}
    if restated & {"station", "name"}:
        restated |= PLACE_ROLES
    keys = {opening[0] for line in own if (opening := _opening(line))}
    return [
        line
        for line in title[:100]
        if line not in own
        and _role(line) not in restated
        and not line.startswith(tuple(keys))
        and not ("lat" in restated and re.search(r"(?i)\blat(itude)?\b", line))
    ]
