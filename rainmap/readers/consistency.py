"""Series that would read without error, but not as their authors meant them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rainmap.core.errors import RainmapError
from rainmap.core.quantities import duration_text
from rainmap.geo.coordinates import geocentric
from rainmap.readers.options import InputSettings
from rainmap.readers.series import Remarks, Series
from rainmap.readers.steps import step_of
from rainmap.readers.tables.dates import DAY

_FARTHEST_MOVE_KM = 50


def with_blanks_settled(series: Series, settings: InputSettings, remarks: Remarks) -> Series:
    """Where no zero is ever written, a blank or a dash may be how the observer wrote one."""
    if series.blank is None:
        return series
    blank, series = series.blank, replace(series, blank=None)
    written = np.flatnonzero(~blank)
    if settings.absent == "missing" or not written.size or series.is_tip_log or series.is_running:
        return series
    if not 60 <= (step_of(series.times) or 0) <= DAY and settings.absent is None:
        return series
    blank = blank.copy()
    blank[: written[0]] = blank[written[-1] :] = False
    if settings.absent == "dry":
        remarks.note("blanks and dashes count as dry, between each station's first value and its last")
        return replace(series, values=np.where(blank, 0, series.values))
    if blank.mean() > 0.2 and np.count_nonzero(np.diff(written) > 1) >= 5:
        raise RainmapError(
            f"{series.where(blank.argmax())}: {series.station} has no zeros, and {blank.mean():.0%} of its "
            "cells are blank or a dash. Give --absent dry or missing."
        )
    return series


def check_no_overlap(series: Series, step: int, given: int | None) -> None:
    if given != step and not series.is_running and (series.stated_seconds or 0) > 1.04 * step:
        stated, rows = (duration_text(seconds / 60) for seconds in (series.stated_seconds or 0, step))
        raise RainmapError(
            f"{series.source}: the heading names {stated} sums, but the rows are {rows}, so they overlap. "
            f"Keep only rows that don't; or, if the heading is wrong, give --integration-time {step / 60:g}."
        )


def check_one_place(parts: Sequence[Series]) -> None:
    """Two towns of one name must not pass for a gauge that was moved."""
    places = [place for series in parts for place in (series.first_place, series.place) if "lat" in place]
    lon, lat = (np.array([place.get(name, np.nan) for place in places], float) for name in ("lon", "lat"))
    points = geocentric(lon, lat)[np.isfinite(lon + lat)]
    if len(points) > 1 and (apart := np.linalg.norm(points - points[0], axis=1).max()) > _FARTHEST_MOVE_KM:
        raise RainmapError(
            f"{parts[-1].source}: station {parts[-1].station} has positions {apart:.0f} km apart. Correct "
            "them, or give each place an identifier of its own."
        )
