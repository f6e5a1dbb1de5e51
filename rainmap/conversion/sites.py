"""The plain arrays that a conversion formula works on."""

from dataclasses import dataclass, field

import numpy as np

from rainmap.conventions import Array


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
    position = np.interp(np.where(np.abs(nudged - wanted) < 1e-6, nudged, np.nan), axis, np.arange(axis.size))
    position = np.where(np.abs(position - np.round(position)) < 1e-9, np.round(position), position)
    known = np.nan_to_num(position)
    left = np.take_along_axis(rows, np.floor(known).astype(int), axis=1)
    right = np.take_along_axis(rows, np.ceil(known).astype(int), axis=1)
    return left + (position - np.floor(known)) * (right - left)
