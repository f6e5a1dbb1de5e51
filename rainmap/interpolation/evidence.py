"""What curves hold for telling the climate from the weather, site by site."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from rainmap.core.conventions import FOR_MAPPING, Array

# For a table that does not say how long its records are.
ASSUMED_YEARS = 5.0
# Where the curves state no sampling error: the scatter of ln R between single years.
_YEARLY_ERROR = 0.2
_FEWEST_CONTRASTS = 8
NO_PATTERN = (
    "These records do not show that the long-term rain rate differs from place to place: the differences in "
    "them are within what the weather of a few years produces by chance."
)


class Evidence(NamedTuple):
    """Sites are along the first axis. What the curves lack is None."""

    probability: Array
    rates: Array  # (site, probability): ln(1 + R)
    years: Array
    yearly_error: Array  # (probability,)
    totals: Array | None  # ln(1 + annual rainfall)
    intensity: Array | None  # ln(RMS rate)
    contrasts: Array | None  # (site, [totals, intensity]), with NaN where a site has none

    def take(self, rows: Array) -> "Evidence":
        by_site = ("rates", "years", "totals", "intensity", "contrasts")
        return self._replace(
            **{name: part[rows] for name in by_site if (part := getattr(self, name)) is not None}
        )

    def fields(self, column: int) -> Array:
        """(site, field): the totals if there are any, and the rate."""
        return np.column_stack([part for part in (self.totals, self.rates[:, column]) if part is not None])

    @property
    def has_contrast(self) -> Array:
        known = (
            np.zeros(len(self.years), bool) if self.contrasts is None else np.isfinite(self.contrasts).all(1)
        )
        return known & (known.sum() >= _FEWEST_CONTRASTS)


def evidence_of(curves: xr.Dataset, dims: tuple[str, ...], chosen: Array) -> Evidence:
    """Of the `chosen` sites, which is a mask over `dims`."""

    def at_sites(name: str) -> Array:
        values = curves.get(name, xr.DataArray(np.nan)).variable
        sizes = {dim: curves.sizes[dim] for dim in (*dims, "probability") if dim in (*dims, *values.dims)}
        return values.set_dims(sizes).values[chosen].astype(float)

    years, annual, square = map(at_sites, ("valid_years", "annual_rainfall", FOR_MAPPING[0]))
    known = years > 0
    years = np.where(known, years, np.median(years[known]) if known.any() else ASSUMED_YEARS)
    yearly = np.full(curves.sizes["probability"], _YEARLY_ERROR)
    if "sampling_error" in curves:
        errors = at_sites("sampling_error").reshape(len(years), -1) * years[:, None] ** 0.5
        if (stated := (errors > 0).all(axis=1)).any():
            yearly[:] = np.median(errors[stated], axis=0)
    totals = np.log1p(annual) if (annual >= 0).all() else None
    is_whole = totals is not None and (square >= 0).all()
    return Evidence(
        curves["probability"].values,
        np.log1p(at_sites("rain_rate")),
        years,
        yearly,
        totals,
        np.log(square + 1e-6) / 2 if is_whole else None,
        np.column_stack([at_sites(name) for name in FOR_MAPPING[1:]]) if is_whole else None,
    )


def contrast_weights(products: Array) -> Array:
    """The 2 × 2 matrix that turns the contrasts of totals and intensity into those of totals and rate.

    A rate has no contrast of its own, since that would take a second tally. But the mean and the RMS rate
    explain most of its scatter, and the rest is taken to be weather to the same degree. `products` is the
    covariance of totals, intensity and rate over short distances.
    """
    slopes = np.linalg.lstsq(products[:2, :2], products[:2, 2], rcond=1e-8)[0]
    explained = slopes @ products[:2, 2] / max(products[2, 2], 1e-30)
    return np.array([[1, 0], slopes / np.clip(explained, 0.25, 1) ** 0.5])


def basis_text(evidence: Evidence, curves: xr.Dataset) -> str:
    """Name what the split into climate and weather rests on, for the result."""
    if evidence.has_contrast.any():
        return "weather measured between odd and even years"
    assumed = "" if "valid_years" in curves else f", for records of {ASSUMED_YEARS:g} years"
    return f"fallback without separate years: typical weather assumed{assumed}"
