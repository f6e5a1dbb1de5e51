"""A series' stamps: their step, their duplicates, and changes of clock or of step."""

from dataclasses import replace
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError
from rainmap.core.quantities import MINUTES_PER_MONTH, MINUTES_PER_YEAR
from rainmap.core.time_axis import detect_step
from rainmap.readers.series import Remarks, Series
from rainmap.readers.tables.dates import DAY, stamp_text

MONTH, YEAR = round(MINUTES_PER_MONTH * 60), round(MINUTES_PER_YEAR * 60)
MOST_STEPS = 60_000_000
# One zone for each common rule of daylight saving.
_RULES = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Athens",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
    "America/Sao_Paulo",
    "America/Santiago",
)
# So many equal gaps in a row are a step, not chance.
_STEADY = 20


def commonest(values: Array) -> Any:
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[counts.argmax()]


def in_order(series: Series) -> Series:
    return (
        series if (np.diff(series.times) >= 0).all() else series.take(np.argsort(series.times, kind="stable"))
    )


def step_of(times: Array) -> int | None:
    """In seconds, for sorted times. Stamps may be a few seconds off the mark."""
    gaps = np.diff(times)
    gaps = gaps[gaps > 0]
    gaps = gaps[:: max(gaps.size // 20_000, 1)]
    gaps = np.where(gaps > 45, np.round(gaps / 60) * 60, gaps).astype(np.int64)
    step = detect_step(np.cumsum(np.append(0, gaps)).astype("datetime64[s]"))
    return None if step is None else round(step * 60)


def check_span(series: Series, step: int) -> None:
    """One mistyped year would stretch the time axis over centuries."""
    times = series.times
    if times.size < 3:
        return
    widest = int(np.diff(times).argmax())
    gap, span = times[widest + 1] - times[widest], times[-1] - times[0]
    few = min(widest + 1, times.size - widest - 1)
    if span // step > MOST_STEPS or (
        gap > max(5 * YEAR, 50 * step, span - gap) and few <= max(times.size // 100, 2)
    ):
        stray = widest if widest + 1 == few else widest + 1
        raise RainmapError(
            f"{series.where(stray)}: {stamp_text(times[stray])} lies "
            f"{gap / YEAR:.0f} years from the rest of the "
            f"record, which may span {MOST_STEPS:,} steps at most. Correct the year, or remove the row."
        )


def without_daylight_saving(series: Series, zone: str | None, remarks: Remarks) -> Series:
    """Local stamps, in the file's order, to standard time.

    Without a zone, a repeated autumn hour shows the rule.
    """
    if zone is None:
        if (np.diff(series.times) > 0).all():
            return series
        ordered = np.sort(series.times)
        repeated = pd.DatetimeIndex(ordered[1:][np.diff(ordered) == 0].astype("datetime64[s]"))
        if not 0 < repeated.size < series.times.size / 10 or (repeated.hour > 3).any():
            return series
    stamps = pd.DatetimeIndex(series.times.astype("datetime64[s]"))
    for name in [zone] if zone else _RULES:
        try:
            rule = ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise RainmapError(
                f"--timezone '{name}' is unknown. Give a name such as Europe/Prague."
            ) from None
        if (
            zone is None
            and not repeated.tz_localize(rule, ambiguous="NaT", nonexistent="shift_forward").isna().all()
        ):
            continue
        backwards = series.times[0] > series.times[-1]
        local = stamps.tz_localize(
            rule, ambiguous=~stamps.duplicated("last" if backwards else "first"), nonexistent="NaT"
        )
        if local.hasnans and zone:
            row = int(local.isna().argmax())
            raise RainmapError(
                f"{series.where(row)}: {stamp_text(series.times[row])} does not "
                f"exist in {zone}. Check --timezone."
            )
        if not local.hasnans:
            ahead = series.times - local.as_unit("s").asi8
            remarks.note("daylight saving is taken out of the stamps")
            return replace(series, times=series.times - ahead + ahead.min())
    return series


def stretches(series: Series) -> list[tuple[int, int, int]]:
    """(first row, row after the last, step) of each part, where a sorted series changes its step."""
    gaps = np.diff(series.times)
    if not gaps.size or gaps.min() == gaps.max():
        return []
    gaps = (gaps + 30) // 60 * 60
    starts = np.flatnonzero(np.diff(gaps, prepend=-1))
    lengths = np.diff(starts, append=gaps.size)
    runs = [
        (start, start + length, gaps[start])
        for start, length in zip(starts[lengths >= _STEADY], lengths[lengths >= _STEADY])
        if 0 < gaps[start] <= DAY
    ]
    parts: list[tuple[int, int, int]] = []
    for at, (start, _, step) in enumerate(runs):
        if at == 0:
            parts.append((0, series.times.size, int(step)))
        elif step != runs[at - 1][2]:
            # Between the two steady runs, the finer step reaches as far as its gaps do.
            before, finer = runs[at - 1], min(step, runs[at - 1][2])
            fine = np.flatnonzero(gaps[before[1] : start] < max(step, before[2])) + before[1]
            cut = (
                (fine[0] if fine.size else start)
                if step == finer
                else (fine[-1] + 1 if fine.size else before[1])
            )
            parts[-1:] = [(parts[-1][0], int(cut), parts[-1][2]), (int(cut), series.times.size, int(step))]
    return parts if len(parts) > 1 else []


def slots(series: Series, step: int, remarks: Remarks) -> tuple[Array, int]:
    """The number of each stamp's step since 1970, and the seconds by which the steps are offset from that."""
    if step >= MONTH:
        # The last day of a month still belongs to it; noon keeps stamps just short of the 1st from slipping
        # back.
        days = series.times + 43200 * (series.times % DAY > 82800)
        return days.astype("datetime64[s]").astype(
            "datetime64[M]" if step < YEAR else "datetime64[Y]"
        ).astype(np.int64), 0
    unit = 60 if step >= 60 else 1
    phase = int(
        commonest((series.times[:: max(series.times.size // 2000, 1)] + unit // 2) // unit * unit % step)
    )
    numbers, off = np.divmod(series.times - (phase - step // 2), step)
    off = np.abs(off - step // 2)
    if off.any():
        # Days may be read at changing hours. Shorter steps may shift their phase, but must keep their length.
        wrong = off > max(0.1 * step, min(20, step / 3))
        gaps = np.abs((np.diff(series.times) + step / 2) % step - step / 2) > max(
            0.1 * step, min(20, step / 3)
        )
        if step < DAY and wrong.any() and (gaps.mean() > 0.02 or ((np.diff(numbers) == 0) & gaps).any()):
            row = int(wrong.argmax())
            raise RainmapError(
                f"{series.where(row)}: {stamp_text(series.times[row])} is off "
                f"the {step / 60:g}-minute step of "
                f"{series.station}. Correct it, or give --integration-time, or --layout tips for a tip log."
            )
        remarks.note("stamps off the mark are moved to the nearest step")
    return numbers, phase
