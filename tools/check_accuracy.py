"""Print the figures of docs/accuracy.md that are not on the scoreboard.

python tools/check_accuracy.py "$RAINMAP_REFERENCE_DATA"
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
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


def spread_r0p01(minutes: np.ndarray) -> float:
    """With each tip's rain spread over the time since the last, which frees the rate from whole tips."""
    wet = np.flatnonzero(minutes > 0)
    tips = np.maximum(np.round(minutes[wet] / minutes[wet].min()), 1).astype(int)
    within = (np.arange(tips.sum()) - np.repeat(tips.cumsum() - tips, tips) + 0.5) / np.repeat(tips, tips)
    fallen = np.interp(
        np.arange(minutes.size + 1),
        np.repeat(wet, tips) + within,
        np.repeat(minutes[wet] / tips, tips).cumsum(),
    )
    return 60 * np.quantile(np.diff(fallen)[np.isfinite(minutes)], 1 - 1e-4)


def check_whole_tips(record: xr.DataArray) -> None:
    rows = []
    for station in record.station[record.grade == "good"].values:
        series = trimmed(record.sel(station=station))
        curves = (
            rainmap.exceedance_curve(aggregate(series, step), allow_short=True, weight_months=False)
            for step in (1, 60)
        )
        rates = [
            rainmap.to_one_minute(curve, probabilities=[0.01], short_record="plain").rain_rate.item()
            for curve in curves
        ]
        rows.append([series.group.item(), *np.divide(rates, spread_r0p01(series.values.astype(float))) - 1])
    errors = pd.DataFrame(rows, columns=["group", "whole tips", "from hourly"]).set_index("group")
    print("Against spread tips:", errors.groupby("group").mean().round(2), sep="\n")
    print("RMS:", (errors**2).groupby("group").mean().mean().pow(0.5).round(3).to_dict())


def check_other_networks(data: Path) -> None:
    for name, steps in (
        ("czech-hourly/rainfall.nc", [60]),
        ("germany-hourly/rainfall.nc", [60, 1440]),
        ("malaysia/pasoh_5min.csv.gz", [5, 60, 1440]),
    ):
        record = rainmap.open_rainfall(data / name)
        if "pasoh" in name:
            record = record.assign_coords(lat=("station", [2.98]), lon=("station", [102.31]))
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
    grid, plain = (
        rainmap.to_one_minute(curve, probabilities=PROBABILITIES, cells=route).compute()
        for route in (None, "plain")
    )
    gauges = usable_rates(data / "germany-hourly/rainfall.nc")
    sites, folds = gauges.rain_rate[1].to_dataframe()[["lat", "lon"]], np.arange(gauges.sizes["station"]) % 10
    raw, point = (rainmap.values_at(each, sites).rain_rate.values[1] for each in (plain, grid))
    adjusted = np.empty(folds.size)
    for held in (folds == fold for fold in range(10)):
        result = rainmap.adjust_to_gauges(grid, gauges.isel(station=~held))
        adjusted[held] = rainmap.values_at(result, sites[held]).rain_rate.values[1]
    for label, estimate in (("as it stands", raw), ("by default", point), ("adjusted", adjusted)):
        errors = estimate / gauges.rain_rate.values[1] - 1
        print(
            f"ERA5 {label}: median {np.median(estimate):.1f}, bias {errors.mean():.1%}, RMS {rms(errors):.1%}"
        )


def check_cells(data: Path) -> None:
    pairs = pd.read_csv(data / "cells/pairs.csv")
    curves = [rainmap.exceedance_curve(rainmap.open_rainfall(data / "cells" / name)) for name in pairs.grid]
    for route in ("plain", None):
        rates = [
            rainmap.to_one_minute(curve, probabilities=[0.01], cells=route).mean().compute()
            for curve in curves
        ]
        rate, lower, upper = (
            np.array([each[f"rain_rate{end}"] for each in rates]) for end in ("", "_lower", "_upper")
        )
        errors, held = rate / pairs.gauge_r0p01 - 1, pairs.gauge_r0p01.between(lower, upper).sum()
        print(
            f"Cells, {route or 'default'}: bias {errors.mean():.0%}, RMS {rms(errors):.0%}, {held} in the "
            f"interval"
        )


def check_radar(data: Path) -> None:
    """The share of the 1 km cells' R0.01 that coarser averages give."""
    radar = rainmap.open_rainfall(data / "grids/cance_radar_1km_hourly.nc").compute()

    def r0p01(record: xr.DataArray, route: str) -> float:
        curve = rainmap.exceedance_curve(record, allow_short=True).assign_attrs(
            cell_size_km=40 / record.sizes["x"]
        )
        return float(rainmap.to_one_minute(curve, probabilities=[0.01], cells=route).rain_rate.mean())

    for hours in (1, 3, 24):
        fine = radar.coarsen(time=hours, boundary="trim").sum().assign_attrs(integration_time=60.0 * hours)
        for route in ("plain", "area"):
            shares = [
                r0p01(fine.coarsen(x=side, y=side).mean(), route) / r0p01(fine, route)
                for side in (5, 10, 20, 40)
            ]
            print(f"Radar, {hours} h, {route}, at 5, 10, 20 and 40 km:", np.round(shares, 2))


if __name__ == "__main__":
    warnings.simplefilter("ignore", rainmap.RainmapWarning)
    folder = Path(sys.argv[1])
    check_other_networks(folder)
    check_adjustment(folder)
    check_cells(folder)
    check_radar(folder)
    for check in (check_whole_tips, check_other_years):
        check(rainmap.open_rainfall(folder / "one-minute"))
