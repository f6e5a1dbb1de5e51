"""The Oklahoma Mesonet, whose RAIN is the total since 00 UTC."""

import re

import numpy as np

from rainmap.core.conventions import Array
from rainmap.readers.description import declared, inferred
from rainmap.readers.tables.cells import Table
from rainmap.readers.tables.dates import DAY, compose
from rainmap.readers.tables.providers.columns import (
    PLACE,
    assign_roles,
    declare,
    in_steps_of,
    matches,
    needed,
    numbers,
    seconds,
    table_under,
    time_column,
    void,
)
from rainmap.readers.tables.providers.form import INCHES, MM, Form, headings
from rainmap.readers.tables.providers.lines import (
    check_lines,
)
from rainmap.readers.tables.sources import Source
from rainmap.readers.tables.structure import head_lines

_CODES = np.arange(-999, -993)


def _read_csv(source: Source, at: int) -> Table | None:
    """Others use these headings too, so the values must show the Mesonet's codes or its daily restart."""
    table = table_under(source, at)
    assign_roles(table, station="STID", time="TIME", rain="RAIN", **PLACE)
    if len(table.having("station", "time", "rain")) < 3 or not matches(needed(table, "STID"), r"\w{4}").all():
        return None
    rain = needed(table, "RAIN")
    values = numbers(rain)
    converted = np.isin((values / 25.4).round(2), _CODES)
    coded = converted | np.isin(values, _CODES)
    stands, falls_daily = _behaviour(table, values)
    if not ((coded & (values != -999)).any() or (stands and falls_daily)):
        return None
    void(table, rain, coded)
    wet = values[values > 0]
    # The bucket holds 0.01 inch.
    if converted.any() or (wet.size and in_steps_of(wet, 0.254, 0.006)):
        declare(table, units=inferred(MM, "values and codes are multiples of 0.254"))
    elif wet.size and in_steps_of(wet, 0.01) and not in_steps_of(wet, 0.05):
        declare(table, units=inferred(INCHES, "values are multiples of 0.01, and not of 0.254"))
    if falls_daily:
        _as_running(table)
    return table


def _behaviour(table: Table, values: Array) -> tuple[bool, bool]:
    """Whether the values stand still when wet, and whether they fall only as the day ends."""
    times, stations = seconds(table, needed(table, "TIME")), needed(table, "STID").codes
    order = np.lexsort((times, stations))
    times, values = times[order], np.where(values >= 0, values, np.nan)[order]
    change = np.where((np.diff(stations[order]) == 0) & (np.diff(times) <= 3600), np.diff(values), np.nan)
    stands = np.count_nonzero((change == 0) & (values[1:] > 0))
    # In local time, that is one hour in summer and another in winter.
    falls = np.unique(times[:-1][change < 0] % DAY)
    is_fine = bool(np.isfinite(change).any())
    return int(stands) >= 10, is_fine and falls.size <= 2 and not (falls % 3600).any()


def _read_text(source: Source, at: int) -> Table | None:
    """MTS and MDF files give their date on the line above the heading, and minutes from it."""
    base = re.fullmatch(r"\W*\d+\W+(\d{4})\W+(\d\d?)\W+(\d\d?)(\W+0+){3}\W*", head_lines(source)[at - 1])
    if not at or not base:
        return None
    table = table_under(source, at)
    assign_roles(table, station="STID", rain="RAIN")
    day, exists = compose(*(np.array(int(part)) for part in base.groups()[:3]))
    after = numbers(needed(table, "TIME"))
    check_lines(source, table.lines, exists & (after >= 0) & (after <= 1440), "Mesonet")
    table.columns = [*table.having("station", "rain"), time_column(day + 60 * after.astype(np.int64))]
    rain = needed(table, "RAIN")
    void(table, rain, np.isin(numbers(rain), _CODES))
    _as_running(table)
    table.preamble = []
    return table


def _as_running(table: Table) -> None:
    table.facts["running"] = True
    declare(table, accumulation=declared("daily", "Oklahoma Mesonet format"))


_CSV = Form(
    "Oklahoma Mesonet",
    headings("stid", "time", "rain"),
    _read_csv,
    "the Mesonet's description of MDF and MTS files",
    missing="-994 to -999",
)
FORMS = [_CSV._replace(signs=headings("stid", "stnm", "time", "rain"), read=_read_text, units=MM), _CSV]
