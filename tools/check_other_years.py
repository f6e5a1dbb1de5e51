"""Print the figures of docs/accuracy.md on maps and short records: each is a test in other years.

python tools/check_other_years.py "$RAINMAP_REFERENCE_DATA"
"""

import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import rainmap
from rainmap.core.conventions import FOR_MAPPING, Z90
from rainmap.validation.other_years import skill, year_numbers

Fold = tuple[xr.Dataset, pd.DataFrame]


def converted(record: xr.DataArray, **options: Any) -> xr.Dataset:
    """Records a little under a year are accepted, and then left out of maps."""
    curve = rainmap.exceedance_curve(record, allow_short=True).assign_attrs(allow_short=0)
    return rainmap.to_one_minute(curve, probabilities=[0.01], **options)


def listed_folds(record: xr.DataArray, table: pd.DataFrame) -> Iterator[Fold]:
    for spans, other in table.groupby("map_from"):
        ends = np.array([span.split("/") for span in str(spans).split()], "datetime64[s]")
        inside = np.searchsorted(ends.ravel(), record.time.values, "right") % 2 == 1
        yield converted(record[inside]), other.set_index("station")


def folds_of(record: xr.DataArray, years: int) -> Iterator[Fold]:
    numbers = year_numbers(record) // years
    for number in np.flatnonzero(np.bincount(numbers) > 0.99 * 8766 * years):
        other = converted(record[numbers != number]).isel(probability=0).to_dataframe()
        other = other[other.valid_years >= 1].rename(
            columns={"rain_rate": "r0p01", "valid_years": "other_years"}
        )
        yield converted(record[numbers == number]), other


def mapped(folds: list[Fold], **options: Any) -> list[pd.DataFrame]:
    tables = []
    for rates, other in folds:
        sites = rates[["lat", "lon"]].to_dataframe().loc[other.index]
        values = (
            rainmap.values_at(rainmap.interpolate(rates, **options), sites).isel(probability=0).to_dataframe()
        )
        tables.append(values.join(other[["r0p01", "other_years"]]).dropna(subset=["rain_rate"]))
    return tables


def skill_of(tables: list[pd.DataFrame]) -> str:
    return f"{skill([(table.r0p01.values, table.rain_rate.values) for table in tables]):+.0f}"


def yearly_scatter(record: xr.DataArray) -> float:
    """The standard deviation of ln R0.01 between single years at one gauge."""
    numbers = year_numbers(record)
    years = xr.concat([converted(record[numbers == number]) for number in np.unique(numbers)], "year")
    logs = np.log(years.rain_rate.where((years.valid_years > 0.8) & (years.rain_rate > 0)))
    return float(logs.var("year", ddof=1).where(logs.count("year") > 1).mean() ** 0.5)


def coverage(tables: list[pd.DataFrame], scatter: float) -> str:
    """The other years were converted too, so they share the conversion's error. Hence with and without it."""
    table = pd.concat(tables)
    variance = (table.standard_error / (1 + table.rain_rate)) ** 2 + table.sampling_error**2
    variance += scatter**2 / table.other_years
    error = np.abs(np.log(table.r0p01 / table.rain_rate))
    return ", ".join(
        f"{np.mean(error < Z90 * (variance + more) ** 0.5):.0%}" for more in (0, table.conversion_error**2)
    )


def check_maps(data: Path) -> None:
    listed = pd.read_csv(data / "other-years.csv", dtype={"station": str})
    for name, table in listed.groupby("network"):
        record = rainmap.open_rainfall(data / str(name) / "rainfall.nc")
        folds, scatter = list(listed_folds(record, table)), yearly_scatter(record)
        tables = mapped(folds)
        bare = [(rates.drop_vars(FOR_MAPPING), other) for rates, other in folds]
        print(f"{name}: climate {skill_of(tables)}, its fallback {skill_of(mapped(bare))},", end=" ")
        print(
            *(f"{method} {skill_of(mapped(folds, method=method))}" for method in ("kriging", "idw")), sep=", "
        )
        print(
            f"  scatter of a year {scatter:.2f}; coverage without and with conversion "
            f"{coverage(tables, scatter)}"
        )
        recent = record.sel(time=slice("2006", None))
        for years in (1, 8) if name == "germany-hourly" else (1,):
            own = list(folds_of(recent, years))
            print(
                f"  from {years} years:",
                *(skill_of(mapped(own, method=each)) for each in ("climate", "kriging")),
            )
        covariates = ["altitude", "itu", *[data / "czech-monthly/monthly_mm.csv"] * (name == "czech-hourly")]
        print("  with covariates:", skill_of(mapped(folds, covariate=covariates)))


def check_short_records(data: Path) -> None:
    for name, period in (("germany", "2010/2021"), ("brazil", "2020/2024")):
        record = rainmap.open_rainfall(data / f"{name}-hourly/rainfall.nc", period=period)
        calendar = record.time.dt.year.values - int(period[:4])
        for choice in ("plain", "corrected"):
            whole, medians = converted(record, short_record=choice), []
            whole = whole.rain_rate.where(whole.valid_years > 0.7 * (calendar[-1] + 1))
            for years in (1, 2, 3):
                parts = [
                    converted(record[calendar // years == at], short_record=choice)
                    for at in range((calendar[-1] + 1) // years)
                ]
                ratios = [part.rain_rate.where(part.valid_years > 0.9 * years) / whole for part in parts]
                medians.append(f"{np.nanmedian(ratios) - 1:+.1%}")
            print(f"{name}, {choice}, from 1, 2 and 3 years:", *medians)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    check_short_records(Path(sys.argv[1]))
    check_maps(Path(sys.argv[1]))
