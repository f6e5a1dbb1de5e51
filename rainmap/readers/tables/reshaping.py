"""Tables that need rows picked or columns stacked before they fit one of the layouts."""

import re

import numpy as np

from rainmap.errors import RainmapError, listing
from rainmap.readers.tables.cells import Column, Table
from rainmap.readers.tables.vocabulary import plain, role_of, units_in

_RATE_AT = re.compile(r"(?:r[_ ]?(0[.,p]\d+) ?%?|(?:r[_ ]?)?(\d*[.,]?\d+) ?%)\s*([(\[].*)?", re.I)


def keep_rain_rows(table: Table) -> None:
    """A column such as `element` says which quantity each row holds."""
    for column in table.columns:
        if plain(column.heading) not in ("element", "parameter", "variable") or column.kind != "text":
            continue
        labels = column.labels()
        is_rain = np.array([role_of(label) == "rain" for label in labels])
        if len(set(labels)) > 1:
            if len(set(labels[is_rain])) != 1:
                raise RainmapError(
                    f"{table.source.name}, column '{column.heading}': it mixes {listing(labels)}. "
                    "Keep only the rows of rainfall."
                )
            table.notes.append(f"only the rows of {labels[is_rain][0]}")
            column.role = "beside"
            table.keep(is_rain[column.codes])
            if units := units_in(labels[is_rain][0]):
                table.facts["units"] = units
        return


def stack_probabilities(table: Table) -> None:
    """Columns such as `R0.01` or `0.001 %` become a row for each probability."""
    found = {column: match for column in table.columns if (match := _RATE_AT.fullmatch(column.heading))}
    brackets = {match[3] or "" for match in found.values()}
    if not found or table.having("probability", "time", "year"):
        return
    if len(brackets) > 1 or any(text and not units_in(text) for text in brackets):
        raise RainmapError(
            f"{table.source.name}: the columns {listing(column.heading for column in found)} must be rain "
            "rates in one unit. Or give a row for each probability, under probability_pct."
        )
    rows = np.tile(np.arange(len(table.lines)), len(found))
    percent = [re.sub("[,pP]", ".", match[1] or match[2]) for match in found.values()]
    rates = np.concatenate([column.texts[column.codes] for column in found])
    table.columns = [
        *(column.take(rows) for column in table.columns if column not in found),
        Column.of("probability", np.repeat(percent, len(table.lines)), "probability"),
        Column.of(f"rain {brackets.pop()}".strip(), rates, "rain"),
    ]
    table.lines = table.lines[rows]
