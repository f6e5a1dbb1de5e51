"""The checks. Each yields (first step, last step, reason) for one gauge."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from rainmap.core.conventions import ROUNDING_NOISE, Array
from rainmap.core.quantities import MINUTES_PER_DAY
from rainmap.core.world_records import world_record

Finding = tuple[int, int, str]


@dataclass
class Gauge:
    depths: Array
    step: float
    month: Array
    # The nearest gauges' depths, one to a row.
    neighbours: list[Array]

    @cached_property
    def wet(self) -> Array:
        return np.sort(self.depths[(self.depths > 0) & (self.depths <= world_record(self.step))])

    @cached_property
    def heavy(self) -> float:
        """What one wet step in a hundred exceeds."""
        return float(self.wet[int(0.99 * (self.wet.size - 1))]) if self.wet.size else np.inf

    def around(self, first: int, last: int) -> Array:
        """The neighbours that measured most of this time, with their depths in it."""
        window = np.array([row[max(first, 0) : last + 1] for row in self.neighbours])
        return window[np.isfinite(window).mean(axis=1) > 0.7] if window.size else np.empty((0, 1))


def runs(marked: Array) -> Array:
    """Rows of (first, last) for each stretch of true values."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2) - [0, 1]


def impossible(gauge: Gauge) -> Iterator[Finding]:
    limit = world_record(gauge.step)
    for first, last in runs((gauge.depths < ROUNDING_NOISE) | (gauge.depths > limit)):
        depth = gauge.depths[first]
        yield (
            first,
            last,
            f"{depth:g} mm is " + ("negative" if depth < 0 else f"above the world record of {limit:.0f} mm"),
        )


def spikes(gauge: Gauge) -> Iterator[Finding]:
    """A cloudburst has rain before it, after it or near it.

    A fault has none, or dwarfs all else on record.
    """
    if gauge.wet.size < 10:
        return
    limit, depths = world_record(gauge.step), gauge.depths
    values, counts = np.unique(gauge.wet, return_counts=True)
    is_code = (counts >= 3) & (values >= max(0.06 * limit, 2 * values[counts < 3].max(initial=0)))
    coded = (
        np.isin(depths, values[is_code])
        if is_code.any() and counts.min() < 3
        else np.zeros(depths.size, bool)
    )
    for first, last in runs(coded):
        yield first, last, f"{depths[first]:g} mm recurs, far above all else, and may be a code for missing"
    suspect = (depths >= max(0.06 * limit, 2 * gauge.heavy)) & (depths <= limit) & ~coded
    for at in np.flatnonzero(suspect).tolist():
        beside = np.nansum(np.clip(depths[max(at - 2, 0) : at + 3], 0, None)) - depths[at]
        reach = max(round(60 / gauge.step), 1)
        near = np.nansum(gauge.around(at - reach, at + reach), axis=1)
        if near.size and near.max() > 0.1 * depths[at]:
            continue
        # A day is long enough to hold a whole storm, so dry days around it prove nothing.
        if beside < 0.02 * depths[at] and (gauge.step <= 60 or near.size):
            yield (
                at,
                at,
                f"{depths[at]:g} mm with no rain before or after"
                + ", and little at its neighbours" * bool(near.size),
            )
        elif depths[at] > max(0.2 * limit, 3 * gauge.wet[-3]):
            yield at, at, f"{depths[at]:g} mm is over three times the gauge's third largest depth"


def stuck(gauge: Gauge) -> Iterator[Finding]:
    """Drizzle repeats one tip for hours, but real rain never holds a high rate to within half a percent."""
    if not gauge.wet.size:
        return
    depths, tip = gauge.depths, max(float(gauge.wet[gauge.wet.size // 20]), 0.1)
    spans = runs((np.abs(np.diff(depths)) <= 0.005 * depths[1:]) & (depths[1:] > 0)) + np.array([0, 1])
    count, tips = spans[:, 1] - spans[:, 0] + 1, depths[spans[:, 0]] / tip
    hours = count * gauge.step / 60
    suspect = (
        ((count >= 4) & (tips >= 40))
        | ((count >= 8) & (tips >= 5) & (hours >= 1))
        | ((count >= 24) & (hours >= 48))
    )
    for first, last in spans[suspect & (depths[spans[:, 0]] <= world_record(gauge.step))]:
        # Steady frontal rain can repeat itself for a while, and the neighbours then have it too.
        near = np.nanmean(gauge.around(first, last), axis=1)
        if last - first < 11 and (near > 0.7 * depths[first]).any():
            continue
        yield first, last, f"{depths[first]:g} mm {last - first + 1} times in a row"


def accumulated(gauge: Gauge) -> Iterator[Finding]:
    depths = gauge.depths
    gaps = runs(np.isnan(depths))
    gaps = gaps[(gaps[:, 0] > 0) & (gaps[:, 1] < depths.size - 1) & (gaps[:, 1] > gaps[:, 0])]
    for first, last in gaps[depths[gaps[:, 1] + 1] > 1.5 * gauge.heavy]:
        depth, near = depths[last + 1], np.nansum(gauge.around(last + 1, last + 1), axis=1)
        if not np.nansum(depths[last + 2 : last + 3]) > depth / 3 and not (near > depth / 3).any():
            yield (
                last + 1,
                last + 1,
                f"{depth:g} mm straight after {last - first + 1} missing steps may be their total",
            )


def false_dry(gauge: Gauge) -> Iterator[Finding]:
    """Dry seasons are real, so a spell counts only against neighbours, or the same months of other years."""
    spans = runs(gauge.depths == 0)
    for first, last in spans[(spans[:, 1] - spans[:, 0] + 1) * gauge.step >= 14 * MINUTES_PER_DAY]:
        days, near = (
            (last - first + 1) * gauge.step / MINUTES_PER_DAY,
            np.nansum(gauge.around(first, last), axis=1),
        )
        if near.size >= 2:
            if np.median(near) >= 30 and near.min() >= 10:
                yield (
                    first,
                    last,
                    f"dry for {days:.0f} days, while its neighbours had {np.median(near):.0f} mm",
                )
        elif days >= 40:
            other = np.isfinite(gauge.depths) & (gauge.depths <= world_record(gauge.step))
            other[first : last + 1] = False
            # The storm that ends a spell may be all that is seen of its month, and is no mean for it.
            seen = np.maximum(
                np.bincount(gauge.month[other], minlength=13), 28 * MINUTES_PER_DAY // gauge.step
            )
            mean = np.bincount(gauge.month[other], gauge.depths[other], 13) / np.maximum(seen, 1)
            if (usual := mean[gauge.month[first : last + 1]].sum()) >= 100:
                yield first, last, f"dry for {days:.0f} days, in months that usually bring {usual:.0f} mm"


def disagreement(gauge: Gauge) -> Iterator[Finding]:
    """Totals a factor of two from every neighbour's, or wet days that match none of theirs."""
    size = max(round(MINUTES_PER_DAY / gauge.step), 1)
    if len(gauge.neighbours) < 2 or gauge.depths.size < 90 * size:
        return
    own, *others = (
        row[: row.size // size * size].reshape(-1, size).sum(axis=1)
        for row in (gauge.depths, *gauge.neighbours)
    )
    enough, limit = min(90, 90 * MINUTES_PER_DAY / gauge.step), world_record(size * gauge.step)
    shared = [(np.minimum(own, other) >= 0) & (np.maximum(own, other) <= limit) for other in others]

    def pairs(days: slice) -> list[tuple[Array, Array]]:
        found = ((own[days][both[days]], other[days][both[days]]) for other, both in zip(others, shared))
        return [(mine, theirs) for mine, theirs in found if theirs.size >= enough and theirs.sum() > 50]

    whole = pairs(slice(None))
    if len(whole) < 2:
        return
    likeness = max(_correlation(*pair) for pair in whole)
    if ratio := _outlying_ratio(whole, 2):
        yield 0, gauge.depths.size - 1, f"its total is {ratio} times that of its neighbours"
    elif likeness < 0.3 and _correlation(*np.nan_to_num(np.clip(others[:2], 0, None))) > 0.5:
        yield (
            0,
            gauge.depths.size - 1,
            f"its wet days do not match its neighbours' (correlation {likeness:.2f})",
        )
    else:
        # A year in other units hardly shows in a long record's total.
        years = np.flatnonzero(np.diff(gauge.month[: own.size * size : size], prepend=13, append=0) < 0)
        for first, stop in pairwise(years.tolist()):
            if ratio := _outlying_ratio(pairs(slice(first, stop)), 4):
                yield (
                    first * size,
                    stop * size - 1,
                    f"its total in this year is {ratio} times its neighbours'",
                )


def _outlying_ratio(pairs: list[tuple[Array, Array]], factor: float) -> str | None:
    """Among four or more, one neighbour may share the fault, if the rest disagree all the more."""
    ratios = np.sort([own.sum() / other.sum() for own, other in pairs])
    for spared in range(1 + (ratios.size >= 4) if ratios.size >= 2 else 0):
        if ratios[spared] > factor * 1.25**spared or ratios[-1 - spared] < 1 / (factor * 1.25**spared):
            return f"{np.median(ratios):.2g}"
    return None


def _correlation(first: Array, second: Array) -> float:
    first, second = np.sqrt(first), np.sqrt(second)
    return float(np.corrcoef(first, second)[0, 1]) if np.ptp(first) and np.ptp(second) else 0.0


CHECKS = {
    "impossible": impossible,
    "spike": spikes,
    "stuck": stuck,
    "accumulated": accumulated,
    "false-dry": false_dry,
    "neighbours": disagreement,
}
