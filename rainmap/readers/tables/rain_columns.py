"""Which columns of a table hold the rainfall."""

import re

from rainmap.core.errors import RainmapError, listing, suggestion
from rainmap.readers.options import InputSettings
from rainmap.readers.tables.cells import Column, Table, kind_of_cell
from rainmap.readers.tables.vocabulary import (
    TIME_PARTS,
    TIME_ROLES,
    is_derived,
    plain,
    units_in,
)


def value_columns(table: Table, settings: InputSettings) -> tuple[list[Column], bool]:
    """The columns that hold rainfall, and whether each is a station of its own."""
    name, headings = table.source.name, [column.heading for column in table.columns]
    if settings.variable:
        chosen = [
            column
            for column in table.columns
            if plain(settings.variable) in (plain(column.heading), plain(column.heading.split("(")[0]))
        ]
        if not chosen:
            raise RainmapError(
                f"{name}: there is no column '{settings.variable}'. {suggestion(settings.variable, headings)}"
            )
        return chosen[:1], chosen[0].role is None and table.has_heading and not table.having("station")
    numeric = [column for column in table.columns if column.kind in ("number", "empty")]
    for column in table.having("rain"):
        column.role = "beside" if is_derived(column.heading) else "rain"
    named = table.having("rain", "rain_rate") or table.having("value")
    if len(named) == 1 and (units := units_in(named[0].heading)) and units.per_minutes:
        # A rate beside a total may be the step's peak.
        named += [
            column
            for column in table.having("value")
            if column not in named and "total" in plain(column.heading)
        ]
    unknown = [column for column in table.having(None) if column in numeric]
    if settings.layout == "wide":
        return [
            column
            for column in table.columns
            if column.role not in (*TIME_ROLES, *TIME_PARTS) and column.heading
        ], True
    if len(named) == 1:
        if unknown and not table.having("station") and not table.facts.get("provider"):
            if len(unknown) >= len(table.columns) - 3 > 0 and not re.search(r"[(\[]|mm", named[0].heading):
                raise RainmapError(
                    f"{name}: '{named[0].heading}' may be the rainfall, or one station of "
                    "many. Give --variable or --layout wide."
                )
            table.notes.append(
                f"rainfall from the column '{named[0].heading}', not from "
                f"{listing(column.heading for column in unknown)}"
            )
        elif others := [column.heading for column in table.having("value") if column not in named]:
            table.notes.append(f"rainfall from the column '{named[0].heading}', not from {listing(others)}")
        return named, False
    candidates = named or unknown
    if not candidates or (
        not named
        and any(
            column in numeric and not re.match(r"#|$|rec|ind|unn|.*(flag|q[cn]|qual)", plain(column.heading))
            for column in table.having("beside")
        )
    ):
        raise RainmapError(
            f"{name}: no rain column among {listing(headings, 10)}. Name it with "
            "--variable, or give --layout wide."
        )
    if len(candidates) > 1 and (named or table.having("station") or not table.has_heading):
        raise RainmapError(
            f"{name}: columns "
            f"{listing(f'{column.heading!r}' for column in candidates)} could each be the rainfall. "
            "Name one with --variable, or give --layout wide if each is a station."
        )
    if not named and not table.having("station"):
        for column in numeric:
            if column.role not in (None, "beside", *TIME_ROLES, *TIME_PARTS) and column.texts.size > 2:
                raise RainmapError(
                    f"{name}: the column '{column.heading}' may be a station, or describe one. Give "
                    "--stations or --layout wide if it is a station, or else --variable."
                )
        # A station whose first cells are damaged must fail on them, not vanish.
        return [
            column
            for column in table.having(None)
            if column in numeric or any(kind_of_cell(text) == "number" for text in column.texts[:200])
        ], table.has_heading
    return candidates, False
