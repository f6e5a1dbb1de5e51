"""Maps from some of a record's years, against the other years."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from rainmap.core.completeness import LEAST_SEASON_COVERAGE
from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError, RainmapWarning
from rainmap.core.quantities import MINUTES_PER_YEAR
from rainmap.core.time_axis import gaps_in_minutes
from rainmap.geo.grids import cell_positions, grid_dims
from rainmap.geo.resampling import sample_at
from rainmap.interpolation import interpolate
from rainmap.statistics import exceedance_curve

_MOST_OF_A_YEAR = 0.8
_MOST_FOLDS, _FEWEST_SITES = 3, 5
Convert = Callable[..., xr.Dataset]


class Skill(NamedTuple):
    percent: float
    folds: int
    sites: int


def skill(pairs: list[tuple[Array, Array]]) -> float:
    """1 − var(ln other − ln map)/var(ln other), in percent, from each fold's (other, map)."""
    logs = [np.log(pair) for pair in pairs]
    return float(
        100
        * (
            1
            - sum(np.var(other - mapped) for other, mapped in logs) / sum(np.var(other) for other, _ in logs)
        )
    )


def year_numbers(record: xr.DataArray) -> Array:
    """Which period of twelve months each step lies in, counted from the first step."""
    elapsed = np.append(0, np.cumsum(gaps_in_minutes(record["time"].values)))
    # A calendar year may be up to a day shorter than an average one.
    slack = 1440 if record.attrs.get("integration_time", 0) > 1440 else 0
    return ((elapsed + slack) // MINUTES_PER_YEAR).astype(int)


def year_by_year(record: xr.DataArray, convert: Convert) -> pd.DataFrame:
    """R0.01 of each twelve months, over the sites that have most of them, by the year of their middle."""
    rows: dict[int, list[float]] = {}
    numbers = year_numbers(record)
    for number in np.unique(numbers):
        part = record.isel(time=numbers == number)
        rates = _r0p01(part, convert)
        if (
            rates is not None
            and (values := rates["rain_rate"].values[rates["rain_rate"].notnull().values]).size
        ):
            year = int(part["time"].dt.year[part.sizes["time"] // 2 - 1])
            rows[max(year, max(rows, default=0) + 1)] = [values.size, *np.quantile(values, [0.05, 0.5, 0.95])]
    return pd.DataFrame.from_dict(rows, "index", columns=["sites", "low", "median", "high"])


def skill_in_other_years(record: xr.DataArray, convert: Convert, method: str) -> Skill | None:
    """Up to three folds of interleaved years. None where the record has too few years or sites."""
    numbers = year_numbers(record)
    lengths = np.bincount(numbers)
    folds, pairs = min(int((lengths >= _MOST_OF_A_YEAR * lengths.max()).sum()), _MOST_FOLDS), []
    for fold in range(folds if folds > 1 else 0):
        is_other = xr.DataArray(numbers % folds == fold, dims="time")
        own, other = (_r0p01(record.where(mask), convert) for mask in (~is_other, is_other))
        if own is not None and other is not None and (pair := _paired(own, other, method)):
            pairs.append(pair)
    if not pairs or not any(np.ptp(other) for other, _ in pairs):
        return None
    return Skill(skill(pairs), len(pairs), max(other.size for other, _ in pairs))


def _paired(own: xr.Dataset, other: xr.Dataset, method: str) -> tuple[Array, Array] | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RainmapWarning)
            grid = interpolate(own, None, None, None, method, [], None)
    except RainmapError:  # too few gauges have these years
        return None
    lon, lat = cell_positions(other) if grid_dims(other) else (other["lon"].values, other["lat"].values)
    mapped = sample_at(grid["rain_rate"], lon.ravel(), lat.ravel()).values.ravel()
    measured = other["rain_rate"].transpose("probability", *grid_dims(other), ...).values.ravel()
    known = (measured > 0) & (mapped > 0)
    return (measured[known], mapped[known]) if known.sum() >= _FEWEST_SITES else None


def _r0p01(record: xr.DataArray, convert: Convert) -> xr.Dataset | None:
    """NaN at sites without most of a year."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RainmapWarning)
        try:
            curve = exceedance_curve(record, allow_short=True).compute()
            rates = convert(curve, probabilities=[0.01])
        except RainmapError:  # a few years can lie outside a model's climate
            return None
    is_enough = (curve["valid_years"] >= _MOST_OF_A_YEAR) & (
        curve["season_coverage"] >= LEAST_SEASON_COVERAGE / 2
    )
    return rates.assign(rain_rate=rates["rain_rate"].where(is_enough)) if is_enough.any() else None
