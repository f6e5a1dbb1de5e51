"""A series and its timing to depths in mm on numbered steps. Nothing here guesses."""

from dataclasses import replace

import numpy as np

from rainmap.core.quantities import duration_text
from rainmap.readers import consistency
from rainmap.readers.options import InputSettings
from rainmap.readers.series import Remarks, Series
from rainmap.readers.tables.dates import DAY
from rainmap.readers.timing import counters, paces, parts, rolling, several_days, specials, steps, tips
from rainmap.readers.timing.description import Timing
from rainmap.readers.timing.parts import Part


def load(
    series: Series, timing: Timing, settings: InputSettings, covers: int | None, remarks: Remarks
) -> Part:
    series = series.take(slice(timing.first, timing.stop))
    if timing.days_in_part:
        series = replace(series, times=series.times - timing.phase)
        return _months(series, timing.days_in_part, settings, remarks)
    if timing.is_tip_log:
        series = tips.tips_to_minutes(series, timing.is_running, remarks)
    if timing.routine_minutes:
        series = series.take(specials.routine_rows(series.times, timing.routine_minutes))
        remarks.note("special reports are left out, as the next hourly report holds their rain")
    numbers = steps.slots(series.times, timing.step, timing.phase)
    part = Part(series, numbers, timing.step, timing.phase)
    consistency.check_on_the_mark(part, remarks)
    part = _depths(parts.distinct([part], settings, remarks), timing, remarks)
    part = _in_mm(part, covers, remarks)
    return _with_dry_steps(part, timing, settings, remarks) if timing.dry_within else part


def _depths(part: Part, timing: Timing, remarks: Remarks) -> Part:
    station, values = part.series.station, part.series.values
    if timing.is_running and not timing.is_tip_log:
        remarks.warn(
            "Running totals are turned into depths per step (--accumulation interval prevents it)", station
        )
        longest = (timing.dry_within or timing.step) // timing.step
        return part.holding(counters.increments(values, part.slots, timing.restart, longest))
    if timing.window > 1:
        return _without_overlap(part, timing, remarks)
    if timing.totals_follow_gaps == "perhaps":
        remarks.warn(
            "Readings after gaps are wetter than the others. Each counts as one day's rain, so blank any "
            "that are totals over several days",
            station,
        )
    elif timing.totals_follow_gaps:
        remarks.warn(
            "Readings after gaps are so much wetter than the others that they must be totals over several "
            "days. They count as missing",
            station,
        )
        values = values.copy()
        values[several_days.after_gaps(part.slots, values)] = np.nan
    return part.holding(values)


def _without_overlap(part: Part, timing: Timing, remarks: Remarks) -> Part:
    sums = f"{duration_text(timing.window * timing.step / 60)} sums"
    part = part.on_every_step(rolling.on_every_step(part.slots, part.series.values))
    if timing.coarsened_to and (kept := part.slots % timing.window == 0).any():
        remarks.note(f"of the {sums} that overlap, one in {timing.window} is kept")
        return part.take(kept)._replace(slots=part.slots[kept] // timing.window, step=timing.coarsened_to)
    remarks.warn(
        f"The values are {sums} that overlap. The depth of each step is recovered", part.series.station
    )
    depths = rolling.recovered(part.series.values, timing.window)
    # A rate is the window's mean, where a depth is its sum.
    return part.holding(depths * timing.window if part.series.units.per_minutes else depths)


def _with_dry_steps(part: Part, timing: Timing, settings: InputSettings, remarks: Remarks) -> Part:
    wait, station = timing.dry_within or timing.step, part.series.station
    pace = f"Rows are {duration_text(wait / 60)} when dry and {duration_text(part.step / 60)} in rain"
    phase = steps.phase_of(part.series.times, timing.coarsened_to or part.step)
    if settings.absent == "dry":
        part = parts.with_absent_rows_dry(part, remarks)
    else:
        remarks.warn(f"{pace}, so steps between rows count as dry, and only longer gaps as missing", station)
        part = part.on_every_step(paces.with_dry_steps(part.slots, part.series.values, wait // part.step))
    if not timing.coarsened_to:
        return part
    remarks.note(
        f"rows that come faster in rain are summed to {duration_text(timing.coarsened_to / 60)} totals"
    )
    return parts.summed(part, timing.coarsened_to, phase)


def _months(series: Series, days: int, settings: InputSettings, remarks: Remarks) -> Part:
    numbers, count = several_days.part_numbers(series.times, days), 30 // days
    part = parts.distinct([Part(series, numbers, days * DAY, 0)], settings, remarks)
    factor = series.units.to_depth(1440) * np.ones(part.slots.size)
    if series.units.per_minutes:
        factor *= several_days.days_in_parts(part.series.times, days)
    values = np.where(part.series.values >= 0, part.series.values * factor, np.nan)
    remarks.note(f"{several_days.MONTH_PARTS[days]} differ in length, so they are summed to whole months")
    return parts.summed_by(part.holding(values), part.slots // count, count)._replace(step=steps.MONTH)


def _in_mm(part: Part, covers: int | None, remarks: Remarks) -> Part:
    units, values = part.series.units, part.series.values
    if part.step <= DAY and units.millimetres >= 1 and np.fmax.reduce(values, initial=0) >= 999:
        coded = np.isin(values.astype(np.float32), np.array([999, 999.9], np.float32))
        if coded.any():
            remarks.note("999 and 999.9 count as missing")
            values = np.where(coded, np.nan, values)
    if part.step == steps.MONTH and units.per_minutes and units.per_minutes * 60 < steps.MONTH:
        days = several_days.days_in_months(part.slots.astype("datetime64[M]"))
        return part.holding(values * units.to_depth(1440) * days)
    factor = units.to_depth(min(part.step, covers or part.step) / 60)
    return part.holding(values if factor == 1 else (values * factor).round(6))
