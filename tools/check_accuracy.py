"""Print the figures of docs/accuracy.md that are not on the scoreboard.

python tools/check_accuracy.py "$RAINMAP_REFERENCE_DATA"
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import xarray as xr

import rainmap
from rainmap.core.completeness import is_usable
from rainmap.core.conventions import Z90
from rainmap.statistics.aggregation import aggregate, trimmed
from rainmap.validation.conversions import STEPS

PROBABILITIES = [0.1, 0.01, 0.001]
YEAR = 525960


def converted(record: xr.DataArray, step: float) -> xr.Dataset:
    curve = rainmap.exceedance_curve(aggregate(record, step), allow_short=True)
    return rainmap.to_one_minute(curve, probabilities=PROBABILITIES)


def check_other_years(record: xr.DataArray) -> None:
    """How single years scatter, and how often an interval from a record's first year holds its later rate."""
    variances, covered = [], {step: [] for step in STEPS[:-1]}
    for station in record.station[record.grade == "good"].values:
        series = trimmed(record.sel(station=station))
        years = [series[start : start + YEAR] for start in range(0, len(series) - YEAR + 1, YEAR)]
        years = [year for year in years if year.count() > 0.9 * YEAR]
        if len(years) < 2:
            continue
        variances.append(np.log([converted(year, 1).rain_rate for year in years]).var(axis=0, ddof=1))
        later = converted(xr.concat(years[1:], "time"), 1)
        for step, hits in covered.items():
            first = converted(years[0], step)
            error = np.hypot(np.log(first.rain_rate_upper / first.rain_rate), Z90 * later.sampling_error)
            hits.append(np.abs(np.log(first.rain_rate / later.rain_rate)) < error)
    print(
        f"Year to year, {len(variances)} gauges, at {PROBABILITIES} %:",
        np.sqrt(np.mean(variances, 0)).round(2),
    )
    for step, hits in covered.items():
        print(f"Coverage of other years from {step:g} min:", np.mean(hits, axis=0).round(2)[1:])


def check_other_networks(data: Path) -> None:
    for name, steps in (
        ("czech-hourly/rainfall.nc", [60]),
        ("germany-hourly/rainfall.nc", [60, 1440]),
        ("malaysia/pasoh_5min.csv.gz", [5, 60, 1440]),
    ):
        record = rainmap.open_rainfall(data / name)
        for step in steps:
            rates = converted(record, step)
            rates = rates.isel(station=is_usable(rates)).median("station")
            print(
                name,
                step,
                *(rates[f"rain_rate{end}"].values[1:].round(1) for end in ("", "_lower", "_upper")),
            )


def usable_rates(path: Path, method: str = "auto") -> xr.Dataset:
    curve = rainmap.exceedance_curve(rainmap.open_rainfall(path))
    return rainmap.to_one_minute(curve.isel(station=is_usable(curve)), method, PROBABILITIES)


def rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def check_adjustment(data: Path) -> None:
    curve = rainmap.exceedance_curve(rainmap.open_rainfall(data / "grids/era5_germany_every_6h.nc"))
    grid = rainmap.to_one_minute(curve, probabilities=PROBABILITIES).compute()
    gauges = usable_rates(data / "germany-hourly/rainfall.nc")
    sites, folds = gauges.rain_rate[1].to_dataframe()[["lat", "lon"]], np.arange(gauges.sizes["station"]) % 10
    raw = rainmap.values_at(grid, sites).rain_rate.values[1]
    adjusted = np.empty(folds.size)
    for held in (folds == fold for fold in range(10)):
        result = rainmap.adjust_to_gauges(grid, gauges.isel(station=~held))
        adjusted[held] = rainmap.values_at(result, sites[held]).rain_rate.values[1]
    for label, estimate in (("as it stands", raw), ("adjusted", adjusted)):
        errors = estimate / gauges.rain_rate.values[1] - 1
        print(
            f"ERA5 {label}: median {np.median(estimate):.1f}, bias {errors.mean():.1%}, RMS {rms(errors):.1%}"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", rainmap.RainmapWarning)
    folder = Path(sys.argv[1])
    check_other_networks(folder)
    check_adjustment(folder)
    check_other_years(rainmap.open_rainfall(folder / "one-minute"))
