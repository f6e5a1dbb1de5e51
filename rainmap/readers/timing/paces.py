"""Loggers that report faster in rain, and only now and then while it is dry."""

from typing import NamedTuple

import numpy as np

from rainmap.core.conventions import Array
from rainmap.readers.tables.dates import DAY
from rainmap.readers.timing.steps import common_grid, commonest


class Pace(NamedTuple):
    """Seconds between rows in rain and in dry weather, and how many rows came early."""

    wet: int
    dry: int
    quick_rows: int
    # More rain comes after a whole dry-weather wait than by chance, so it fell at any time in that wait.
    is_slow_in_light_rain: bool

    @property
    def is_clear(self) -> bool:
        return self.quick_rows >= 20

    def fits(self, times: Array, depths: Array) -> bool:
        gaps = np.diff(times)
        slow_and_wet = np.count_nonzero((gaps > 0.9 * self.dry) & (depths[1:] > 0))
        is_slow_gauge = slow_and_wet > max(2, int((gaps < 0.9 * self.dry).sum()))
        return not is_slow_gauge and common_grid(np.append(gaps, self.wet)) == self.wet


def pace_of(times: Array, depths: Array) -> Pace | None:
    """In a record that merely changes its step, the shorter steps are the less often wet."""
    gaps, depths = np.diff(times), depths[1:]
    stride = max(gaps.size // 20_000, 1)
    waits = gaps[::stride][(depths[::stride] == 0) & (gaps[::stride] > 30)]
    if waits.size < 10:
        return None
    dry = int(commonest((waits + 30) // 60 * 60))
    is_quick = (gaps > 10) & (gaps < 0.9 * dry)
    if dry > DAY or not is_quick.any() or (np.abs(waits - dry) <= 0.1 * dry).mean() < 0.3:
        return None
    wet = common_grid(np.append(gaps[is_quick], dry), 0.98)
    if wet is None or dry % wet:
        return None
    is_wet, is_slow = depths > 0, np.abs(gaps - dry) <= 0.1 * dry
    spells = np.count_nonzero(np.diff(is_quick, prepend=False) & is_quick)
    least = 0.5 if spells < 3 else 0.15 if spells < 10 else 0.02
    if is_wet[is_quick].mean() < max(least, 3 * is_wet[is_slow].mean()):
        return None
    return Pace(wet, dry, int(is_quick.sum()), bool(is_slow[is_wet].mean() > wet / dry + 0.1))


def with_dry_steps(numbers: Array, depths: Array, longest_gap: int) -> Array:
    """A depth for every step. Those before a reading are dry if it came on time, and missing if not."""
    gaps = np.diff(numbers, prepend=numbers[0] - 1)
    filled = np.repeat(np.where((gaps <= longest_gap) & (depths >= 0), 0, np.nan), gaps)
    filled[numbers - numbers[0]] = depths
    return filled
