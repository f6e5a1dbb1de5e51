"""The plain arrays that a conversion formula works on."""

from dataclasses import dataclass, field

import numpy as np

from rainmap.core.conventions import Array


@dataclass(frozen=True)
class Sites:
    """A block of stations or cells, one to a row."""

    step: float
    probability: Array  # percent, from common to rare
    rates: Array  # (site, probability)
    # Columns (site, 1), or (site, 12) for monthly values.
    values: dict[str, Array] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Array:
        return self.values[name]

    def rate_at(self, probability: Array | float) -> Array:
        """Each curve at these probabilities; NaN outside it. One row of probabilities serves all sites.

        The root of the rate is nearly straight in ln p, over common and rare probabilities alike.
        """
        wanted = -np.log(np.atleast_2d(probability))
        return interpolate_rows(-np.log(self.probability), np.sqrt(self.rates), wanted) ** 2


def interpolate_rows(axis: Array, rows: Array, wanted: Array) -> Array:
    """`np.interp` along each row of values on one ascending axis, with NaN outside it."""
    nudged = np.clip(wanted, axis[0], axis[-1])
    position = np.where(np.abs(nudged - wanted) < 1e-6, np.interp(nudged, axis, np.arange(axis.size)), np.nan)
    position = np.where(np.abs(position - np.round(position)) < 1e-9, np.round(position), position)
    known = np.nan_to_num(position)
    left = np.take_along_axis(rows, np.floor(known).astype(int), axis=1)
    right = np.take_along_axis(rows, np.ceil(known).astype(int), axis=1)
    return left + (position - np.floor(known)) * (right - left)


def fill_between(probability: Array, rates: Array) -> Array:
    """Interpolate the holes of a table whose stations have different probabilities. The ends stay empty."""
    known = ~np.isnan(rates)
    if (known.all(axis=1) | ~known.any(axis=1)).all():
        return rates
    columns, axis = np.arange(probability.size), np.log(probability)
    before = np.maximum.accumulate(np.where(known, columns, 0), axis=1)
    after = np.minimum.accumulate(np.where(known, columns, columns[-1])[:, ::-1], axis=1)[:, ::-1]
    left, right = (np.sqrt(np.take_along_axis(rates, side, axis=1)) for side in (before, after))
    along = (axis - axis[before]) / np.where(after > before, axis[after] - axis[before], 1)
    return np.where(known, rates, (left + along * (right - left)) ** 2)
