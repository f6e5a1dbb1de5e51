"""A column that says how long each row's total took to collect."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from rainmap.core.conventions import Array
from rainmap.readers.series import Remarks, Series
from rainmap.readers.tables.cells import Column, Table
from rainmap.readers.tables.vocabulary import has_word, plain

_UNITS = {r"days?|d|dias|jours|tage|dapr": 86400, r"h|hrs?|hours?|horas|heures|stunden": 3600, r"min\w*": 60}
_SPAN = r"period[eo]?|interval\w*|acc?um\w*|span|window|timestep|zeitraum|covered|dapr"
_COUNT = r"(obs? )?(hour|day) (count|cnt)"
# So many rows on end at another span are a change of step, which is not for this column to settle.
_STRETCH = 30


class Spans(NamedTuple):
    column: Column
    # For each row, or NaN.
    seconds: Array


def find_spans(table: Table, rain: Column) -> Spans | None:
    for column in table.having(None, "beside", "rain", "value"):
        if column is not rain and (unit := span_unit(column)):
            numbers = pd.to_numeric(pd.Series(column.labels()), errors="coerce").to_numpy(float)
            return Spans(column, np.where(numbers > 0, numbers * unit, np.nan)[column.codes])
    return None


def span_unit(column: Column) -> int | None:
    """The seconds in the column's unit, if it is one of spans."""
    words = plain(column.heading)
    # "24 hour accumulation" is rain.
    if not (has_word(_SPAN, words) or re.fullmatch(_COUNT, words)) or has_word(r"\d\w*|mm|inch\w*", words):
        return None
    if not all(re.fullmatch(r"\D*|-?\d+(\.0*)?", text) for text in column.labels()):
        return None
    return next((seconds for pattern, seconds in _UNITS.items() if has_word(pattern, words)), None)


def at_one_span(
    series: Series, seconds: Array, heading: str, wanted: float | None, remarks: Remarks
) -> Series:
    """One station's rows, without the totals over a longer time than the others.

    Of several rows for one time, that of the `wanted` span is kept, or else that of the shortest.
    """
    if np.isnan(seconds).all():
        return series
    if wanted is not None and wanted in seconds and _has_twins(series.times, seconds):
        kept = np.isnan(seconds) | (seconds == wanted)
    else:
        shortest = pd.Series(seconds).groupby(series.times).transform("min").to_numpy()
        kept = ~(seconds > shortest)
    if not kept.all():
        remarks.note(f"by the column '{heading}', totals that overlap those of the step are passed over")
    order = np.flatnonzero(kept)[np.argsort(series.times[kept], kind="stable")]
    series, seconds = series.take(order), seconds[order]
    usual = _usual(series.times, seconds)
    stretches = np.cumsum(np.append(False, seconds[1:] != seconds[:-1]))
    # No rain over a longer time is also none over the step.
    long = (seconds > 1.5 * usual) & (series.values > 0) & (np.bincount(stretches)[stretches] < _STRETCH)
    if long.any():
        several = "several days" if seconds[long].max() > 86400 else "several steps"
        remarks.warn(
            f"By the column '{heading}', some values are totals over {several}. They and the time that they "
            "cover count as missing, so the record may be drier than the place",
            series.station,
        )
        return _voided(series, long, seconds, usual)
    return replace(series, stated_seconds=usual) if np.nanmin(seconds) == np.nanmax(seconds) else series


def _has_twins(times: Array, seconds: Array) -> bool:
    return bool((pd.Series(seconds).groupby(times).nunique() > 1).any())


def _usual(times: Array, seconds: Array) -> float:
    """The commonest span. Where the span is only written if it is long, the rows' own distance."""
    gaps = np.diff(np.unique(times))
    if np.isnan(seconds).mean() > 0.5 and gaps.size:
        return float(pd.Series(gaps).mode()[0])
    return float(pd.Series(seconds).mode()[0])


def _voided(series: Series, long: Array, seconds: Array, usual: float) -> Series:
    edges = np.zeros(long.size + 1, int)
    np.add.at(edges, np.searchsorted(series.times, series.times[long] - seconds[long], "right"), 1)
    np.add.at(edges, np.flatnonzero(long), -1)
    covered = np.cumsum(edges)[:-1] > 0
    void = long | (covered & ~((seconds == usual) & (series.values > 0)))
    blank = None if series.blank is None else series.blank & ~void
    return replace(series, values=np.where(void, np.nan, series.values), blank=blank)
