"""Columns that grade the rainfall beside them."""

from typing import NamedTuple

import numpy as np

from rainmap.core.conventions import Array
from rainmap.readers.tables.cells import Column, Table
from rainmap.readers.tables.vocabulary import MISSING_WORDS, QUALITY, has_word, plain, role_of

_REJECTIONS = (
    "missing", "no data", "bad", "invalid", "rejected", "erroneous", "error", "faltante", "falta", "sin dato",
    "invalido", "manquant", "invalide", "fehlend", "fehlt",
)  # fmt: skip
_APPROVALS = ("", "good", "ok", "valid", "approved", "checked", "verified", "final")
_MOST_CODES = 200


class Flags(NamedTuple):
    column: Column
    # Which of its distinct texts say, in words, that the value is none.
    rejected: Array

    def has_unread_codes(self, rain: Column) -> bool:
        """Whether it sets some rows with a value apart, in a way that no known word explains."""
        has_value = np.array(
            [text.lower() not in MISSING_WORDS and text[:2] != "-9" for text in rain.labels()]
        )
        used = np.bincount(self.column.codes[has_value[rain.codes]], minlength=self.rejected.size) > 0
        codes = set(self.column.labels()[used & ~self.rejected])
        return len(codes) > 1 and any(code.lower() not in _APPROVALS for code in codes)


def find_flags(table: Table, rain: Column) -> Flags | None:
    """The column that follows the rainfall, or is named after it, or is the table's only grade."""
    graded = [
        column
        for column in table.columns
        if column is not rain and column.role != "station" and has_word(QUALITY, plain(column.heading))
    ]
    own = [column for column in graded if table.columns.index(column) == table.columns.index(rain) + 1]
    own += [column for column in graded if _is_about_rain(column.heading)]
    others = [
        each for each in table.having(None, "beside") if each.is_numeric and each not in (*graded, rain)
    ]
    if len(graded) == 1 and not others:
        own += graded
    for column in own:
        # Q with many values is a river's discharge.
        if column.texts.size <= _MOST_CODES:
            return Flags(column, np.array([plain(text) in _REJECTIONS for text in column.texts]))
    return None


def _is_about_rain(heading: str) -> bool:
    return any(role_of(word) == "rain" for word in plain(heading).split())
