"""Series from any number of files to one record on a regular time axis."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError, listing
from rainmap.core.quantities import duration_text, minutes
from rainmap.readers import consistency, loggers, steps
from rainmap.readers.options import InputSettings
from rainmap.readers.series import Remarks, Series
from rainmap.readers.steps import MONTH, MOST_STEPS, YEAR
from rainmap.readers.tables.dates import DAY, stamp_text

MOST_VALUES = 1_500_000_000


class Part(NamedTuple):
    """A stretch of one station in mm, on numbered steps."""

    series: Series
    slots: Array
    step: int
    phase: int


def assemble(
    found: list[Series], settings: InputSettings, remarks: Remarks, listed: pd.Index
) -> xr.DataArray:
    given = round(minutes(settings.integration_time) * 60) if settings.integration_time else None
    found = _join_anonymous([series for series in found if series.times.size], listed, remarks)
    if not found:
        raise RainmapError("The input holds no rows of rainfall. Check that these are the right files.")
    if offsets := [series.offset for series in found if series.offset is not None]:
        found = [
            replace(series, times=series.times - (series.offset or 0) + min(offsets))
            if series.offset is not None
            else series
            for series in found
        ]
    prepared = [_prepared(series, settings, remarks) for series in found]
    detected = [steps.step_of(series.times) for series in prepared]
    # A station with a handful of rows cannot show its step, so it takes the others'.
    shown = [
        step if step and (series.times.size >= 30 or _is_steady(series, step)) else None
        for series, step in zip(prepared, detected)
    ]
    steady = [step for step in shown if step] or [step for step in detected if step]
    if not (given or steady):
        raise RainmapError(f"{found[0].source}: one time does not show the step. Give --integration-time.")
    usual = int(steps.commonest(np.array(steady))) if steady else given
    parts = [
        part
        for series, step in zip(prepared, shown)
        for part in _parts(series, step or usual or 0, given, settings, remarks)
    ]
    step, covered = _common_step(parts, given, remarks)
    stations: dict[str, list[Part]] = defaultdict(list)
    for part in parts:
        stations[part.series.station] += [part] if part.step <= step else []
    phase = int(steps.commonest(np.array([part.phase for part in parts if part.step == step] or [0])))
    merged = {
        name: _station(own, step, phase, covered, settings, remarks)
        for name, own in sorted(stations.items())
        if own
    }
    places = {
        name: {key: value for part in own for key, value in part.series.place.items() if pd.notna(value)}
        for name, own in stations.items()
    }
    record = _dense(merged, step, phase, settings)
    table = pd.DataFrame([places[name] for name in merged], index=list(merged))
    record = record.assign_coords({name: ("station", table[name].to_numpy()) for name in table})
    assumed = [all(part.series.has_assumed_units for part in stations[name]) for name in merged]
    if any(assumed):
        record = record.assign_coords(has_assumed_units=("station", assumed))
    return record.assign_attrs(
        units="mm",
        integration_time=covered / 60,
        **({"sampling_interval": step / 60} if covered < step else {}),
    )


def _join_anonymous(found: list[Series], listed: pd.Index, remarks: Remarks) -> list[Series]:
    """Files that differ only in a date or a number, and follow one another in time, are one station."""
    groups = defaultdict(list)
    for series in found:
        if series.is_anonymous and series.station not in listed:
            groups[
                re.sub(
                    r"[-_. ]*((19|20)\d\d([-_.]?\d\d){0,2}([-_]\d{4,8})?|(part|file|teil)[-_ ]?\d+|\(\d+\))$",
                    "",
                    series.station,
                    flags=re.I,
                )
            ].append(series)
    for name, files in groups.items():
        spans = np.array(sorted((series.times.min(), series.times.max()) for series in files))
        if (
            len({series.station for series in files}) > 1
            and (spans[1:, 0] > spans[:-1, 0]).all()
            and (spans[1:, 1] > spans[:-1, 1]).all()
        ):
            remarks.warn(
                "Read as one station, because they follow one another in time: "
                f"{listing(series.station for series in files)}."
            )
            for series in files:
                series.station = name or "station"
    return found


def _prepared(series: Series, settings: InputSettings, remarks: Remarks) -> Series:
    if series.offset is None and not series.is_tip_log:
        series = steps.without_daylight_saving(series, settings.timezone, remarks)
    series = consistency.with_blanks_settled(steps.in_order(series), settings, remarks)
    is_running = loggers.is_running_total(series, settings)
    if loggers.is_tip_log(series, is_running):
        return loggers.tips_to_minutes(series, is_running, remarks)
    return replace(series, is_running=is_running)


def _parts(
    series: Series, step: int, given: int | None, settings: InputSettings, remarks: Remarks
) -> list[Part]:
    if given and given < step and _lacks_dry_rows(series) and not _is_steady(series, step):
        step = given
    steps.check_span(series, step)
    consistency.check_no_overlap(series, step, given)
    if series.is_running:
        remarks.warn(
            "Running totals are turned into depths per step (--accumulation interval prevents it)",
            series.station,
        )
    parts = []
    for first, stop, own in steps.stretches(series) or [(0, series.times.size, step)]:
        # The row between two steps belongs to the earlier one, as stamps end their intervals.
        stretch = series.take(slice(max(first - series.is_running, 0) + (first > 0), stop + 1))
        numbers, phase = steps.slots(stretch, own, remarks)
        part = _distinct([Part(stretch, numbers, own, phase)], settings, remarks)
        values = part.series.values
        if series.is_running:
            values = loggers.increments(part.series.times, values, own, settings.accumulation == "daily")
        parts.append(part._replace(series=replace(part.series, values=_in_mm(values, part, given, remarks))))
    return parts


def _in_mm(values: Array, part: Part, given: int | None, remarks: Remarks) -> Array:
    units = part.series.units
    if part.step <= DAY and units.millimetres >= 1 and np.fmax.reduce(values, initial=0) >= 999:
        coded = np.isin(values.astype(np.float32), np.array([999, 999.9], np.float32))
        if coded.any():
            remarks.note("999 and 999.9 count as missing")
            values = np.where(coded, np.nan, values)
    if part.step == MONTH and units.per_minutes and units.per_minutes * 60 < MONTH:
        return (
            values
            * units.to_depth(1440)
            * np.diff((part.slots[:, None] + [0, 1]).astype("datetime64[M]").astype("datetime64[D]")).astype(
                int
            )[:, 0]
        )
    factor = units.to_depth(min(part.step, given or part.step) / 60)
    return values if factor == 1 else (values * factor).round(6)


def _distinct(parts: list[Part], settings: InputSettings, remarks: Remarks) -> Part:
    """Join parts on one step. A repeated step counts once, and must agree with itself."""
    if len(parts) == 1 and (np.diff(parts[0].slots) > 0).all():
        return parts[0]
    numbers = np.concatenate([part.slots for part in parts])
    times, values, lines = (
        np.concatenate([getattr(part.series, name) for part in parts])
        for name in ("times", "values", "lines")
    )
    owner = np.repeat(np.arange(len(parts)), [part.slots.size for part in parts])
    position = np.arange(numbers.size) * (-1 if settings.duplicates == "last" else 1)
    order = np.lexsort((position, np.isnan(values), numbers))
    repeats = np.append(False, np.diff(numbers[order]) == 0)
    differing = np.flatnonzero(repeats[1:] & (np.abs(np.diff(values[order])) > 1e-4))
    if all(part.series.is_tip_log for part in parts) and differing.size <= 2 * len(parts):
        # Two downloads share the minute in which the logger was read.
        order = np.lexsort((-values, numbers))
    elif differing.size and settings.duplicates is None:
        pair = order[differing[0] : differing[0] + 2]
        first, second = (
            parts[owner[row]].series.source + f", line {lines[row]}" * bool(lines[row]) for row in pair
        )
        raise RainmapError(
            f"{second}: {parts[0].series.station} has {values[pair[1]]:g} at "
            f"{stamp_text(times[pair[1]])}, but {values[pair[0]]:g} "
            f"in {first}. Remove one, or give --duplicates first or last, or "
            "--timezone if the clocks changed."
        )
    if repeats.any():
        remarks.note(
            "repeated times count once"
            + f", as the {settings.duplicates}" * bool(differing.size and settings.duplicates)
        )
    kept = order[~repeats]
    return parts[0]._replace(
        series=replace(parts[0].series, times=times[kept], values=values[kept], lines=lines[kept]),
        slots=numbers[kept],
    )


def _common_step(parts: list[Part], given: int | None, remarks: Remarks) -> tuple[int, int]:
    """The record's step, and the time that each value covers."""
    found = sorted({part.step for part in parts})
    named = listing(duration_text(step / 60) for step in found)
    if len(found) == 1:
        if given and given > found[0] * 1.04:
            raise RainmapError(
                f"{parts[0].series.source}: it is {named}, so each value cannot cover {given / 60:g} "
                "minutes. Correct or drop --integration-time."
            )
        return found[0], given if given and given < 0.96 * found[0] else found[0]
    step = given or found[-1]
    coarsest = {part.series.station for part in parts if part.step == found[-1]}
    if (
        any(step % own for own in found if own < step)
        or step < found[0]
        or step >= MONTH > found[0]
        or (given is None and step > 3600 and len(coarsest) < len({part.series.station for part in parts}))
    ):
        example = next(part.series for part in parts if part.step == found[-1])
        raise RainmapError(
            f"{example.source}: the input mixes {named} steps ({example.station}). Choose one with "
            "--integration-time: finer ones are summed, coarser ones left out."
        )
    remarks.warn(
        f"The input mixes {named} steps. Finer ones are summed to {duration_text(step / 60)} "
        "totals; --integration-time chooses another step."
    )
    for part in parts:
        if part.step > step:
            remarks.warn(f"Left out, as coarser than {step / 60:g} minutes: data", part.series.station)
    return step, step


def _is_steady(series: Series, step: int) -> bool:
    """The rows of a wet-only log come at any distance. The months or days of a wet climate do not."""
    return series.times.size > 5 and bool((np.abs(np.diff(series.times) / step - 1) < 0.1).mean() > 0.8)


def _lacks_dry_rows(series: Series) -> bool:
    return bool(np.count_nonzero(series.values > 0) > 0.4 * np.count_nonzero(series.values >= 0))


def _with_absent_rows(part: Part, settings: InputSettings, remarks: Remarks) -> Part:
    series, span = part.series, int(part.slots[-1] - part.slots[0]) + 1
    if span == part.slots.size or settings.absent == "missing":
        return part
    if settings.absent == "dry":
        values = np.zeros(span)
        values[part.slots - part.slots[0]] = series.values
        remarks.note("absent rows count as dry, between each station's first row and its last")
        numbers = part.slots[0] + np.arange(span)
        return part._replace(
            series=replace(
                series, values=values, times=numbers * part.step + part.phase, lines=np.zeros(span, np.int32)
            ),
            slots=numbers,
        )
    present, breaks = part.slots.size / span, np.count_nonzero(np.diff(part.slots) > 1)
    never_dry = not (series.values == 0).any() and (series.values > 0).any() and present < 0.8
    if (
        part.step <= DAY
        and breaks >= 2
        and (never_dry or (present < 0.5 and breaks > part.slots.size / 50 and _lacks_dry_rows(series)))
    ):
        raise RainmapError(
            f"{series.source}: {series.station} seems to list wet steps only, as {1 - present:.0%} of "
            "its steps are absent. Give --absent dry or missing."
        )
    return part


def _summed(part: Part, step: int, phase: int, settings: InputSettings) -> Part:
    """To a longer step, whose stamps end their intervals. A window with a gap is missing."""
    windows = -((phase - part.slots * part.step - part.phase) // step)
    starts = np.flatnonzero(np.diff(windows, prepend=windows[0] - 1))
    totals = np.add.reduceat(part.series.values.astype(float), starts).round(5)
    totals[np.diff(starts, append=windows.size) != step // part.step] = np.nan
    return Part(replace(part.series.take(starts), values=totals), windows[starts], step, phase)


def _station(
    parts: list[Part], step: int, phase: int, covered: int, settings: InputSettings, remarks: Remarks
) -> Part:
    consistency.check_one_place([part.series for part in parts])
    by_step = [
        _with_absent_rows(
            _distinct([part for part in parts if part.step == own], settings, remarks), settings, remarks
        )
        for own in sorted({part.step for part in parts})
    ]
    if any(part.step == step and part.phase != phase for part in by_step):
        remarks.note("stations stamped at different marks share one time axis")
    return _distinct(
        [part if part.step == step else _summed(part, step, phase, settings) for part in by_step],
        settings,
        remarks,
    )


def _dense(stations: dict[str, Part], step: int, phase: int, settings: InputSettings) -> xr.DataArray:
    earliest, latest = (
        min(stations.values(), key=lambda part: part.slots[0]),
        max(stations.values(), key=lambda part: part.slots[-1]),
    )
    first, count = int(earliest.slots[0]), int(latest.slots[-1] - earliest.slots[0]) + 1
    if count > MOST_STEPS or count * len(stations) > MOST_VALUES:
        raise RainmapError(
            f"{earliest.series.where(0)} starts at {stamp_text(earliest.series.times[0])} "
            f"and {latest.series.where(-1)} ends at "
            f"{stamp_text(latest.series.times[-1])}: {count:,} steps for "
            f"{len(stations)} stations is beyond the limits of "
            f"{MOST_STEPS:,} steps and {MOST_VALUES:,} values. Check the years, "
            "or convert the stations in batches."
        )
    values = np.full((len(stations), count), np.nan, np.float32)
    for row, part in zip(values, stations.values()):
        row[part.slots - first] = part.series.values
    numbers = first + np.arange(count)
    time = (
        numbers * step + phase
        if step < MONTH
        else numbers.astype("datetime64[M]" if step < YEAR else "datetime64[Y]")
    )
    return xr.DataArray(
        values.T,
        {"time": time.astype("datetime64[s]"), "station": np.array(list(stations), object)},
        ("time", "station"),
        "rainfall",
    )
