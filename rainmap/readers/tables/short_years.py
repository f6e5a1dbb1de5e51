"""Years of two digits, in stamps and in columns of their own."""

import re
from datetime import date

import numpy as np
import pandas as pd

from rainmap.core.conventions import Array
from rainmap.readers.tables.cells import Column, Table


def with_marks(column: Column) -> pd.Series | None:
    """YYMMDD, YYMMDDhh, YYMMDDhhmm or DDMMYYYY with marks between the parts, if the digits are no more."""
    sample = pd.Series(column.texts[:: max(column.texts.size // 5000, 1) | 1], dtype=object).str.strip()
    # A spreadsheet drops a leading zero.
    width = (int(sample.str.len().max()) + 1) // 2 * 2
    sample = sample.str.zfill(width)
    day, month = r"(?:0[1-9]|[12]\d|3[01])", r"(?:0[1-9]|1[0-2])"
    century = "19|20" if width == 10 else "1[5-9]|2[0-4]"
    usual = rf"(?:{century})\d\d{month}(?:{day}(?:[01]\d|2[0-4])?)?"
    is_named = re.match(r"(?i)\W*(yymmdd|ddmmyy|mmddyy)", column.heading)
    # A few day numbers or Unix times may look like dates by chance, but not many.
    is_count = width != 8 and sample.size < 32 and not sample.str.match(r"[6-9]").all()
    if width not in (6, 8, 10) or (not is_named and (is_count or sample.str.fullmatch(usual).mean() > 0.8)):
        return None
    forms = {
        rf"(\d\d)({month})({day})": r"\1-\2-\3",
        rf"(\d\d)({month})({day})([01]\d|2[0-4])": r"\1-\2-\3 \4:00",
        rf"(\d\d)({month})({day})([01]\d|2[0-4])([0-5]\d)": r"\1-\2-\3 \4:\5",
    }
    # Day numbers hardly change at the front, where the day or the month would stand.
    if is_named or width == 8 or sample.str[:2].nunique() > 6:
        forms = {rf"({day})({day})((?:18|19|20)?\d\d)": r"\1-\2-\3"} | forms
    for form, marked in forms.items():
        if sample.str.fullmatch(form).all():
            texts = pd.Series(column.texts, dtype=object).str.strip().str.zfill(width)
            return texts.str.replace(f"^{form}$", marked, regex=True)
    return None


def full_years(short: Array) -> Array:
    """The latest century that is not in the future, unless that tears a run of years apart.

    >>> full_years(np.array([98, 99, 0, 1])).tolist(), full_years(np.arange(5, 96))[[0, -1]].tolist()
    ([1998, 1999, 2000, 2001], [1905, 1995])
    """
    last = date.today().year
    years = np.unique(last - (last - short) % 100)
    gaps = np.diff(years)
    if gaps.size and np.ptp(years) >= 95 and gaps.max() > 100 - np.ptp(years):
        last = years[gaps.argmax()]
    return last - (last - short) % 100


def complete_centuries(table: Table) -> None:
    """A column of years may have two digits. Years counted from 1 are left to be refused."""
    for column in table.columns:
        if column.role != "year" and column.heading.lower() != "yy":
            continue
        labels = column.labels()
        is_short = labels.size and all(re.fullmatch(r"\d\d?", text) for text in labels)
        if is_short and table.having("month", "day") and ("1" not in labels or "0" in labels):
            years = full_years(labels.astype(int))
            note_centuries(table, column, years)
            column.texts, column.role = years.astype(str).astype(object), "year"


def note_centuries(table: Table, column: Column, years: Array) -> None:
    if np.unique(years).size >= 100:
        raise table.error(
            column,
            np.ones(column.texts.size, bool),
            "has a two-digit year, in a record of a century or more. Write the years with four digits.",
        )
    centuries = " and ".join(f"{century}xx" for century in np.unique(years // 100))
    table.notes.append(
        f"two-digit years are read as {centuries}, the latest that keeps the record in the past"
    )
