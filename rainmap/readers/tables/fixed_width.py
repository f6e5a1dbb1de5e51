"""Columns that only their position tells apart: cells may be blank, hold spaces, or touch."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rainmap.core.conventions import Array
from rainmap.readers.tables.cells import Column, kind_of_cell
from rainmap.readers.tables.rows import FOOTER

_SPACE = ord(" ")
_WORD = re.compile(
    r'"[^"]*"|(?:0[.,]0?1|1/100?) (?:mm|in\w*)\b|'
    r"[(\[][^()\[\]]*[)\]]|[^\s(\[]+(?: ?[(\[][^()\[\]]*[)\]]\S*)?|\S+"
)


class Span(NamedTuple):
    start: int
    stop: int


class Page(NamedTuple):
    """Lines as a matrix of characters, padded with spaces."""

    characters: Array
    # The rows that have a digit where most do, unlike comments and footers.
    is_data: Array

    @property
    def data(self) -> Array:
        return self.characters if self.is_data.all() else self.characters[self.is_data]


def page_of(text: bytes) -> Page | None:
    """None if the lines differ so much in length that they cannot be columns."""
    lines = (text if text.isascii() else text.decode()).expandtabs().splitlines()
    if len(lines) != text.count(b"\n") + (not text.endswith(b"\n")):
        return None
    if not 0 < len(lines) * max(map(len, lines), default=0) <= 10 * len(text) + 1_000_000:
        return None
    characters: Array = (
        np.array(lines).view(np.uint8 if text.isascii() else np.uint32).reshape(len(lines), -1)
    )
    characters[characters == 0] = _SPACE
    is_digit = (characters >= ord("0")) & (characters <= ord("9"))
    is_data = is_digit[:, is_digit.sum(axis=0).argmax()] & (characters[:, 0] != ord("#"))
    for row in range(len(lines) - 1, max(len(lines) - 20, 0), -1):
        label = _column(characters[row : row + 1]).labels()[0]
        if label and not FOOTER.match(label) and is_data[row]:
            break
        is_data[row] = False
    return Page(characters, is_data) if is_data.any() else None


def count_words(characters: Array) -> Array:
    filled = characters != _SPACE
    return filled[:, 0] + (filled[:, 1:] & ~filled[:, :-1]).sum(axis=1)


def find_spans(page: Page) -> list[Span] | None:
    """The columns between the gutters that run through all rows, or None if the rows do not line up."""
    if _has_stray_data(page):
        return None
    data = page.data
    edges = np.flatnonzero(np.diff((data != _SPACE).any(axis=0), prepend=False, append=False))
    spans = []
    for start, stop in edges.reshape(-1, 2).tolist():
        strip = data[:, start:stop]
        cuts = [0, stop - start] if count_words(strip).max() == 1 or _holds_names(strip) else _touching(strip)
        if cuts is None:
            return None
        spans += [Span(start + left, start + right) for left, right in pairwise(cuts)]
    return spans


def _has_stray_data(page: Page) -> bool:
    """Whether a row that is out of line has as many digits as those in line, and is no footer."""
    digits = ((page.characters >= ord("0")) & (page.characters <= ord("9"))).sum(axis=1)
    stray = ~page.is_data & (digits >= digits[page.is_data].min())
    return bool(stray.any()) and not all(map(FOOTER.match, _column(page.characters[stray]).labels()))


def _holds_names(strip: Array) -> bool:
    names = [text.strip() for text in _column(strip).texts[:500] if text.strip()]
    return all(
        name[0].isalpha() and not re.search(r"  | -?\d*[.,]\d| \d{4}", name) for name in names
    ) and 2 * sum(name[-1].isdigit() for name in names) <= len(names)


def _touching(strip: Array) -> list[int] | None:
    """Numbers that fill their field touch the one before. They are set flush right, so their ends tell."""
    filled = strip != _SPACE
    ends = np.flatnonzero((filled[:, :-1] & ~filled[:, 1:]).any(axis=0)) + 1
    cuts = [0, *ends.tolist(), strip.shape[1]]
    for start, stop in pairwise(cuts):
        # In a field, nothing but the end may follow the last character.
        if (
            stop - start < (2 if start else 1)
            or (filled[:, start : stop - 1] & ~filled[:, start + 1 : stop]).any()
        ):
            return None
    return cuts


def doubtful_row(page: Page) -> int | None:
    """In a padded table that does not line up, a row that lacks a cell and yet is of full length."""
    filled = page.data != _SPACE
    counts, lengths = count_words(page.data), filled.shape[1] - filled[:, ::-1].argmax(axis=1)
    usual_count, usual_length = np.bincount(counts).argmax(), np.bincount(lengths).argmax()
    is_padded = (lengths == usual_length).mean() > 0.8 and (
        filled.sum(axis=1) + counts <= lengths
    ).mean() > 0.5
    doubtful = (counts < usual_count) & (lengths >= usual_length)
    return int(np.flatnonzero(page.is_data)[doubtful.argmax()]) if is_padded and doubtful.any() else None


def words_of(line: str) -> dict[Span, str]:
    """A heading's words by position. Units in brackets stay with their word."""
    line = re.sub(r"^ *#(?= )", lambda mark: " " * len(mark[0]), line.expandtabs())
    return {Span(*word.span()): word[0].strip('"') for word in _WORD.finditer(line)}


def words_over(line: str, spans: list[Span]) -> list[str]:
    """For each span, the words that stand over it, or nearest to it."""
    words = words_of(line)
    if len(words) == len(spans):
        return list(words.values())
    cells = [""] * len(spans)
    starts, stops = np.array(spans).T
    for (start, stop), word in words.items():
        nearest = (np.minimum(stops, stop) - np.maximum(starts, start)).argmax()
        cells[nearest] = f"{cells[nearest]} {word}".strip()
    return cells


def has_long_names(heading: str, row: str) -> bool:
    """Whether wide gaps set heading and row apart alike, and a name in the row has a space."""
    names, cells = (re.split(r" {2,}", line.strip()) for line in (heading, row))
    return len(names) == len(cells) > 1 and any(re.fullmatch(r"[^\W\d]\D* \D+", cell) for cell in cells)


def fitted_to(heading: str, spans: list[Span], row: str) -> list[Span] | None:
    """The heading shows columns that are blank throughout, and names of two words that are one column.

    None if the heading does not stand over its columns, so that its words count in their order.
    """
    words, has_names = words_of(heading), has_long_names(heading, row)
    if len(words) == len(spans) and not has_names:
        return spans
    if "  " not in heading.rstrip() and not heading.startswith(" "):
        return None
    starts, stops = np.array(spans).T
    phrases = [Span(*phrase.span()) for phrase in re.finditer(r"[^\s#]+(?: \S+)*", heading.expandtabs())]
    blank = [each for each in phrases if not ((starts < each.stop) & (stops > each.start)).any()]
    spans = sorted(spans + blank) if len(words) > len(spans) else spans
    if sum(map(bool, words_over(heading, spans))) < len(phrases):
        return None
    fitted = spans[:1]
    for span, name in list(zip(spans, words_over(heading, spans)))[1:]:
        last = fitted[-1]
        follows_name = kind_of_cell(row[last.start : last.stop]) == "text" and span.start == last.stop + 1
        is_bridged = follows_name and any(word.start < last.stop < word.stop - 1 for word in words)
        is_name = kind_of_cell(row[span.start : span.stop]) == "text"
        if follows_name and (has_names or not name or (is_bridged and is_name)):
            fitted[-1] = Span(last.start, span.stop)
        else:
            fitted.append(span)
        if not name and kind_of_cell(row[span.start : span.stop]) == "number":
            return None
    return fitted


def cut(page: Page, spans: tuple[Span, ...]) -> list[Column]:
    """A row that is no data stays whole in the first column, to be dropped or refused there."""
    others = np.flatnonzero(~page.is_data)
    columns: list[Column] = []
    for start, stop in spans:
        column = _column(page.characters[:, start:stop])
        cells = np.array([text.strip() for text in column.texts], object)[column.codes]
        if columns or not others.size:
            cells[others] = ""
        else:
            whole = _column(page.characters[others])
            cells[others] = whole.labels()[whole.codes]
        columns.append(Column.of("", cells))
    return columns


def _column(strip: Array) -> Column:
    if not strip.shape[1]:
        return Column.of("", np.full(len(strip), ""))
    kind = "S" if strip.dtype == np.uint8 else "U"
    column = Column.of("", np.ascontiguousarray(strip).view(f"{kind}{strip.shape[1]}")[:, 0])
    return Column("", column.codes, column.texts.astype(str).astype(object))
