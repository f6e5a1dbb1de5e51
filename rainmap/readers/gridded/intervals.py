"""The time that each step covers, by its bounds: plain steps, overlapping sums or running totals."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError
from rainmap.core.quantities import MINUTES_PER_DAY, MINUTES_PER_MONTH, duration_text, minutes
from rainmap.core.time_axis import detect_step, minutes_between, rounded_minutes
from rainmap.readers.description import Fact, declared, inferred
from rainmap.readers.options import InputSettings

_UNSTATED = inferred("as stamped", "no time bounds")
_UNFIT = inferred("as stamped", "the time bounds do not fit the stamps")


class Steps(NamedTuple):
    times: Array
    # Minutes between each step's bounds, and since its model run began. NaN where unstated.
    lengths: Array
    ages: Array
    is_running: bool = False
    convention: Fact = _UNSTATED

    def take(self, rows: Array) -> "Steps":
        return self._replace(times=self.times[rows], lengths=self.lengths[rows], ages=self.ages[rows])


class Coverage(NamedTuple):
    # What a step covers, where bounds say so, and each step's own minutes where they vary, as in ten-day
    # totals.
    minutes: float | None = None
    uneven: Array | None = None
    # Minutes since a running total began. Without `is_running`, the values may be no running totals.
    ages: Array | None = None
    is_running: bool = False
    # The steps to use, unless all are.
    kept: Array | None = None
    convention: Fact = _UNSTATED
    warnings: tuple[str, ...] = ()


def steps_of(pieces: Sequence[Any]) -> Steps:
    """The steps of dated pieces, in the order given."""
    times = np.concatenate([piece.times for piece in pieces])
    lengths = np.concatenate([_spans(piece.times, piece.bounds, piece.bounded_minutes) for piece in pieces])
    ages = np.concatenate(
        [
            np.full(len(piece.times), np.nan)
            if piece.origins is None
            else minutes_between(piece.origins, piece.times)
            for piece in pieces
        ]
    )
    if all(piece.bounds is None for piece in pieces) or not np.nanmax(lengths) > 0:
        return Steps(times, lengths, ages)
    starts, ends = np.concatenate(
        [np.stack([piece.times] * 2, 1) if piece.bounds is None else piece.bounds for piece in pieces]
    ).T
    count = np.unique(ends).size
    outside = (
        np.maximum(minutes_between(times, starts), minutes_between(ends, times)) > lengths + MINUTES_PER_DAY
    )
    if outside.mean() > 0.5 or 2 * count < np.unique(times).size:
        return Steps(times, lengths * np.nan, ages, convention=_UNFIT)
    if count - np.unique(starts).size >= count / 4:
        return Steps(ends, lengths, lengths, True, declared("stamps end their step", "the time bounds"))
    if (
        np.nanmin(lengths)
        > 370 * MINUTES_PER_DAY
        > minutes_between(times.min(keepdims=True), times).max()
        > 0
    ):
        # A climatology's bounds span all the years that went into it.
        return Steps(times, lengths * np.nan, ages)
    place = "start" if (times == starts).all() else "end" if (times == ends).all() else "lie within"
    if np.nanmedian(lengths) > 1.05 * MINUTES_PER_DAY:
        # A month's total may be stamped on the first of the next.
        times, place = starts + (ends - starts) / 2, "lie within"
    return Steps(times, lengths, ages, False, declared(f"stamps {place} their step", "the time bounds"))


def coverage_of(steps: Steps, settings: InputSettings, where: object) -> Coverage:
    """For steps that are in order and distinct."""
    plain = Coverage(ages=steps.ages, convention=steps.convention)
    spacing = detect_step(steps.times)
    if steps.is_running:
        overruled = (
            f"{where}: its time bounds mark running totals, but --accumulation interval overrules them."
        )
        return plain._replace(
            minutes=spacing, is_running=True, warnings=(overruled,) * (settings.accumulation == "interval")
        )
    if not (steps.lengths > 0).any():
        unfit = f"{where}: its time bounds do not fit its stamps, and are not used."
        return plain._replace(warnings=(unfit,) * (steps.convention == _UNFIT))
    lengths = _whole_steps(steps.lengths, spacing)
    distinct, counts = np.unique(lengths[lengths > 0], return_counts=True)
    length = float(distinct[counts.argmax()])
    if settings.integration_time and not np.isclose(minutes(settings.integration_time), length, rtol=0.05):
        overruled = (
            f"{where}: its steps cover {length:g} minutes each, but --integration-time overrules that."
        )
        return plain._replace(minutes=length, warnings=(overruled,))
    is_long = length > MINUTES_PER_DAY
    # Pentads and ten-day totals follow the months.
    odd = np.abs(lengths / length - 1) > (0.25 if is_long else 0.05)
    if odd.sum() > max(2, odd.size / 20) or odd.mean() >= 0.5:
        raise RainmapError(
            f"{where}: by their time bounds, some steps cover {length:g} minutes and others "
            f"{lengths[odd][0]:g}. Read them apart, or sum them to one step first."
        )
    kept, warnings = ~odd, []
    if odd.any():
        warnings.append(
            f"{odd.sum()} steps do not cover {length:g} minutes by their bounds, and are left out."
        )
    if spacing and length > spacing * 1.04:
        kept &= _end_to_end(steps.times, length, spacing, where)
        warnings.append(
            f"{where}: its {duration_text(length)} values are {spacing:g} minutes apart, so they overlap. "
            f"Only one in {length / spacing:g} is used."
        )
    uneven = np.where(lengths > 0, lengths, length)[kept] if is_long and distinct.size > 1 else None
    return Coverage(
        length,
        uneven,
        steps.ages[kept],
        False,
        None if kept.all() else kept,
        steps.convention,
        tuple(warnings),
    )


def _spans(times: Array, bounds: Array | None, stated: float | None) -> Array:
    return np.full(len(times), stated or np.nan) if bounds is None else minutes_between(*bounds.T)


def _whole_steps(lengths: Array, spacing: float | None) -> Array:
    """Bounds often stop a second, an hour or a day short: at the last stamp that went into the step."""
    lengths = rounded_minutes(lengths)
    if spacing is None:
        return lengths
    least = 0.88 if spacing == MINUTES_PER_MONTH else 0.95
    if MINUTES_PER_DAY < spacing < MINUTES_PER_MONTH:
        return lengths
    return np.where((lengths >= least * spacing) & (lengths <= 1.04 * spacing), spacing, lengths)


def _end_to_end(times: Array, length: float, spacing: float, where: object) -> Array:
    """Of overlapping steps, those that follow one another: on the full hour, unless another set is fuller."""
    if length % spacing or length > MINUTES_PER_DAY:
        raise RainmapError(
            f"{where}: its steps cover {length:g} minutes but are {spacing:g} apart, so they overlap. "
            "Keep only steps that don't."
        )
    first = times[0]
    midnight = first.replace(hour=0, minute=0, second=0) if times.dtype == object else first.astype("M8[D]")
    phases = np.round(minutes_between(np.array([midnight]), times) * 60) % (length * 60)
    distinct, counts = np.unique(phases, return_counts=True)
    return phases == distinct[np.flatnonzero(counts >= 0.9 * counts.max() - 1)[0]]
