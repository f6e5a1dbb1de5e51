"""Tables in which a column says which quantity each row holds."""

import re
from typing import NamedTuple

import numpy as np

from rainmap.core.errors import RainmapError, listing
from rainmap.readers.options import InputSettings
from rainmap.readers.tables.cells import Column, Table
from rainmap.readers.tables.vocabulary import has_word, is_other_quantity, plain, role_of, units_in

_HEADING = r"(id|cod\w*)? ?(element|param|variab|quantity|datatype|data type|measurand)\w*( (id|code|name))?"
# Whole words, unlike those for headings: Windsor, Tempelhof and Airport are stations.
_WEATHER = (
    r"t[axngm]|tmax|tmin|tavg|tmean|tobs|tt|temp|temperat\w+|dew ?point|rh|hum|humid\w+|humedad|umidade|snwd|"
    r"snow|snowfall|awnd|ws[fd]\w|wind|windspeed|slp|pres|pressure|ff|vis|evap\w*|radiation|sunshine|battery"
)
_MOST_QUANTITIES = 200


class Element(NamedTuple):
    column: Column
    label: str
    # By --variable, which then names no column.
    is_given: bool = False


def find_element(table: Table, settings: InputSettings) -> Element | None:
    """The column that names the quantities, and its word for rainfall."""
    station = settings.station_column and table.headed(settings.station_column)
    few = [
        column
        for column in table.having(None, "beside", "station", "name", "value")
        if column.texts.size <= _MOST_QUANTITIES and column is not station
    ]
    few.sort(key=lambda column: not names_quantities(column))
    if settings.variable and not table.headed(settings.variable):
        for column in (each for each in few if names_quantities(each) or each.kind == "text"):
            for label in column.labels():
                if plain(label) == plain(settings.variable):
                    return Element(column, label, True)
    # Under a heading that names the rain, an unknown column cannot name quantities.
    is_open = not (table.having("rain") or "provider" in table.facts)
    for column in few:
        is_candidate = (is_open or names_quantities(column)) and column.kind == "text"
        if is_candidate and (label := _rain_label(table, column, is_open)):
            return Element(column, label)
    return None


def rain_rows(table: Table, element: Element) -> Table:
    column, label, _ = element
    chosen = np.array([text.casefold() == label.casefold() for text in column.labels()])
    if units := units_in(label):
        table = table.revised(facts=table.facts | {"units": units})
    table = table.recast({column: "element"})
    return table if chosen.all() else table.only(chosen[column.codes], f"only the rows of {label}")


def names_quantities(column: Column) -> bool:
    return bool(re.fullmatch(_HEADING, plain(column.heading)))


def _rain_label(table: Table, column: Column, is_open: bool) -> str | None:
    labels = list({label.casefold(): label for label in column.labels() if label}.values())
    rain = [label for label in labels if role_of(label) == "rain" and not is_other_quantity(label)]
    other = [label for label in labels if label not in rain and _is_quantity(label)]
    where = f"{table.source.name}, column '{column.heading}'"
    known, is_mixed = len(rain + other), bool(rain and other)
    if column.role in ("station", "name"):
        is_weather = is_mixed and known == len(labels) and plain(column.heading) in ("sensor", "name", "id")
    else:
        is_weather = (
            2 * known > len(labels) if is_mixed else column.role is None and 1 < len(other) == len(labels)
        )
    if not (names_quantities(column) or is_weather):
        is_gauge = any(has_word(r"gau?ge|station", plain(label)) for label in rain)
        if rain and len(labels) > 1 and column.role is None and not is_gauge:
            raise RainmapError(
                f"{where}: {listing(labels)} may be quantities or stations. Give --variable '{rain[0]}' to "
                f"read only those rows, or --station-column '{column.heading}'."
            )
        return None
    if len(rain) == 1:
        return rain[0]
    if len(labels) == 1 and not (other and is_open):
        return None
    if len(other) == len(labels):
        raise RainmapError(f"{where}: it holds {listing(labels)}, but no rainfall. Export the rainfall.")
    raise RainmapError(f"{where}: it mixes {listing(labels)}. Name the rainfall among them with --variable.")


def _is_quantity(label: str) -> bool:
    return has_word(_WEATHER, plain(label)) or is_other_quantity(label)
