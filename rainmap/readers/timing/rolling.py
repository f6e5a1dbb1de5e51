"""Sums that overlap, such as the rain of the past hour on every tenth minute.

Each depth enters `window` sums in a row. So no wet spell is shorter than the window, and within a spell
every `window`th sum adds up to the spell's rain, wherever one starts.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from rainmap.core.conventions import Array

_WINDOW_MINUTES = (10080, 7200, 4320, 2880, 1440, 720, 360, 240, 180, 120, 60, 30, 20, 15, 10, 5, 3, 2, 1)
# Sums kept by adding and subtracting do not come back to exactly zero.
_RESIDUE = 1e-9


class Overlap(NamedTuple):
    window: int  # steps
    is_exact: bool


def may_overlap(values: Array) -> bool:
    """A quick test that ordinary rain fails, as many of its spells last one step."""
    wet = values > _RESIDUE
    starts = wet[1:-1] & ~wet[:-2]
    return bool(np.count_nonzero(starts & ~wet[2:]) < 0.3 * np.count_nonzero(starts))


def on_every_step(numbers: Array, values: Array) -> Array:
    sums = np.full(numbers[-1] - numbers[0] + 1, np.nan)
    sums[numbers - numbers[0]] = np.where(np.abs(values) <= _RESIDUE, 0, values)
    sums[sums < 0] = np.nan
    return sums


def overlap_of(sums: Array, step: int) -> Overlap | None:
    starts, lengths = _spells(sums)
    wet_steps = np.count_nonzero(sums > 0)
    spans = np.array(_WINDOW_MINUTES) * 60
    for window in map(
        int, spans[(spans > step) & (spans % step == 0) & (spans < sums.size * step / 3)] // step
    ):
        # Rounding breaks up the lightest spells, but no others.
        if lengths[lengths < window].sum() > 0.3 * wet_steps or _holds_blocks(sums, window):
            continue
        if starts.size >= 2 and lengths.min() >= window and _adds_up(sums, starts, lengths, window):
            depths = recovered(sums, window)
            if _holds_blocks(depths, window):
                continue
            # Gaps cost whole wet spells but little dry time, which would lower every rate.
            is_whole = np.nansum(depths) > 0.9 * np.nansum(sums) / window
            return Overlap(window, bool(is_whole and not (depths < 0).any()))
        if _adds_up_but_for_rounding(sums, starts, lengths, window) or _echoes(sums, window):
            return Overlap(window, False)
    return None


def rules_out(sums: Array, window: float) -> bool:
    lengths = _spells(sums)[1]
    return bool((lengths < 0.9 * window).sum() > 0.2 * lengths.size)


def recovered(sums: Array, window: int) -> Array:
    """The depth of each step, wherever unbroken sums lead to it from a zero before or after."""
    depths = _from_zero(sums, window)
    backwards = _from_zero(sums[::-1], window)[::-1][window - 1 :]
    known = depths[: backwards.size]
    known[np.isnan(known)] = backwards[np.isnan(known)]
    depths[np.abs(depths) < 0.01 * sums[sums > 0].min(initial=1)] = 0
    return depths.round(7)


def _from_zero(sums: Array, window: int) -> Array:
    """A depth is the change of the sum, plus the depth that leaves the window."""
    rows = np.arange(sums.size)
    anchor = np.maximum.accumulate(np.where(sums > 0, 0, rows))
    wet = np.flatnonzero((sums > 0) & (sums[anchor] == 0))
    depths = np.where(sums == 0, 0, np.nan)
    change = pd.Series(sums[wet] - sums[wet - 1])
    depths[wet] = change.groupby(anchor[wet] * window + wet % window).cumsum().to_numpy()
    return depths


def _spells(sums: Array) -> tuple[Array, Array]:
    """The first row and the length of each wet spell that has a zero at both ends."""
    edges = np.flatnonzero(np.diff(sums > 0, prepend=False, append=False)).reshape(-1, 2)
    padded = np.concatenate([[np.nan], sums, [np.nan]])
    starts, stops = edges[(padded[edges[:, 0]] == 0) & (padded[edges[:, 1] + 1] == 0)].T
    return starts, stops - starts


def _totals_by_start(sums: Array, starts: Array, lengths: Array, window: int) -> Array:
    """For each spell, the total of every `window`th sum, from each of its first rows."""
    spell = np.repeat(np.arange(starts.size), lengths)
    place = np.arange(spell.size) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    totals = np.bincount(spell * window + place % window, sums[starts[spell] + place], starts.size * window)
    return totals.reshape(-1, window)


def _adds_up(sums: Array, starts: Array, lengths: Array, window: int) -> bool:
    totals = _totals_by_start(sums, starts, lengths, window)
    if (np.ptp(totals, axis=1) > 1e-3 * sums[sums > 0].min() + 1e-5 * totals[:, 0]).any():
        return False
    # A few spells, or many alike, may add up by chance.
    return np.unique(lengths).size >= 2 and np.unique(totals[:, 0].round(5)).size * (window - 1) >= 8


def _adds_up_but_for_rounding(sums: Array, starts: Array, lengths: Array, window: int) -> bool:
    """Only heavy spells tell. Rain that is merely smooth adds up for a shorter window too."""
    if window < 3 or not starts.size:
        return False
    resolution = sums[sums > 0].min()
    peaks = np.fmax.reduceat(sums, np.column_stack([starts, starts + lengths]).ravel())[::2]
    starts, lengths = starts[peaks > 6 * resolution], lengths[peaks > 6 * resolution]
    if starts.size < (4 if window >= 6 else 6):
        return False
    leeway = resolution * (1 + np.sqrt(lengths / window))
    own, shorter = (
        (np.ptp(_totals_by_start(sums, starts, lengths, count), axis=1) <= leeway).mean()
        for count in (window, window - 1)
    )
    return bool(own >= 0.85 and shorter <= 0.6)


def _holds_blocks(values: Array, window: int) -> bool:
    """A coarser record that was spread over finer steps changes only once in a window."""
    changes = np.flatnonzero(np.abs(np.diff(values)) > 0.01 * values[values > 0].min(initial=np.inf))
    return changes.size > 0 and np.bincount(changes % window).max() > 0.95 * changes.size


def _echoes(sums: Array, window: int) -> bool:
    """Each rise comes back as a fall one window later, and not a step sooner or later."""
    change = np.nan_to_num(np.diff(sums))
    if np.count_nonzero(change) < (40 if window >= 6 else 100) or np.unique(change.round(5)).size < 6:
        return False
    # The root keeps one storm from deciding.
    change = np.sign(change) * np.sqrt(np.abs(change))
    sooner, then, later = (
        change[lag:] @ change[:-lag] / (change @ change) for lag in window + np.arange(-1, 2)
    )
    return bool(then < (-0.33 if window > 2 else -0.42) and then < min(sooner, later) - 0.08)
