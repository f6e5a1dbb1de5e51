"""Series that would read without error, but not as their authors meant them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError
from rainmap.geo.coordinates import geocentric
from rainmap.readers.options import InputSettings
from rainmap.readers.series import Remarks, Series
from rainmap.readers.tables.dates import DAY, stamp_text
from rainmap.readers.timing import steps
from rainmap.readers.timing.parts import Part
from rainmap.readers.timing.tips import has_one_depth

_FARTHEST_MOVE_KM = 50


def with_blanks_settled(series: Series, settings: InputSettings, remarks: Remarks) -> Series:
    """Where no zero is ever written, a blank or a dash may be how the observer wrote one."""
    if series.blank is None:
        return series
    blank, series = series.blank, replace(series, blank=None)
    written = np.flatnonzero(~blank)
    if settings.absent == "missing" or not written.size or series.is_tip_log or series.is_running:
        return series
    if not 60 <= (steps.step_of(series.times) or 0) <= DAY and settings.absent is None:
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


def check_on_the_mark(part: Part, remarks: Remarks) -> None:
    """Days may be read at changing hours. Shorter steps may shift their phase, but must keep their length."""
    series, step = part.series, part.step
    if step >= steps.MONTH or not (off := series.times - part.slots * step - part.phase).any():
        return
    wrong = np.abs(off) > steps.leeway(step)
    uneven = np.abs((np.diff(series.times) + step / 2) % step - step / 2) > steps.leeway(step)
    if (
        step < DAY
        and wrong.any()
        and (uneven.sum() > 0.02 * uneven.size or ((np.diff(part.slots) == 0) & uneven).any())
    ):
        row = int(wrong.argmax())
        raise RainmapError(
            f"{series.where(row)}: {stamp_text(series.times[row])} is off the {step / 60:g}-minute step of "
            f"{series.station}. {_remedy_off_the_mark(series, step, wrong)}"
        )
    remarks.note("stamps off the mark are moved to the nearest step")


def _remedy_off_the_mark(series: Series, step: int, wrong: Array) -> str:
    grid = steps.common_grid(np.diff(series.times))
    if grid and grid < step and steps.lacks_dry_rows(series) and not steps.is_steady(series, step):
        return f"If only wet steps are listed, give --integration-time {grid // 60}min --absent dry."
    if (grid or 0) <= 60 and has_one_depth(series.values) and wrong[series.values > 0].mean() > 0.5:
        return "If each wet row is one tip of a bucket, give --layout tips."
    if wrong.mean() < 0.05:
        return "Correct the stamp, or remove the row."
    return f"So are {wrong.mean():.0%} of its rows. Export the record at one fixed step."


def check_dry_rows_listed(part: Part) -> None:
    """With its absent rows as missing, a log of wet steps would say that it always rains."""
    series, present = part.series, part.slots.size / (part.slots[-1] - part.slots[0] + 1)
    if part.step > DAY or present >= 0.8 or (breaks := np.count_nonzero(np.diff(part.slots) > 1)) < 2:
        return
    never_dry = not (series.values == 0).any() and (series.values > 0).any()
    is_sparse = present < 0.5 and breaks > part.slots.size / 50 and not series.gaps_are_missing
    if never_dry or (is_sparse and steps.lacks_dry_rows(series)):
        raise RainmapError(
            f"{series.source}: {series.station} seems to list wet steps only, as {1 - present:.0%} of "
            "its steps are absent. Give --absent dry or missing."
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
