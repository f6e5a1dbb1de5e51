"""Derive the coefficients of `auto` and the table of errors, and check both against independent evidence.

    python tools/fit_auto.py "$RAINMAP_REFERENCE_DATA"

Copy the coefficients that it prints into rainmap/conversion/auto.py. It rewrites errors.csv itself.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import rainmap
from rainmap.conventions import Z90
from rainmap.conversion import uncertainty
from rainmap.statistics.aggregation import aggregate, trimmed
from rainmap.validation.conversions import REFITTED, STEPS, fit_auto, score_trials
from rainmap.validation.trials import make_trials

PROBABILITIES = [0.1, 0.01, 0.001]
YEAR = 525960


def converted(record: xr.DataArray, step: float) -> xr.Dataset:
    curve = rainmap.exceedance_curve(aggregate(record, step), allow_short=True)
    return rainmap.to_one_minute(curve, probabilities=PROBABILITIES)


def write_errors(scores: pd.DataFrame, years: xr.DataArray) -> None:
    """Each method's own error: what it scored, less what the shortness of these records accounts for.

    At 0.1 % most of the gauges' minutes hold one tip, so the reference says nothing there.
    """
    scores = scores[(scores.method != "auto") & (scores.probability_pct < 0.1)].replace(
        {"method": {REFITTED: "auto"}}
    )
    table = scores[~scores.method.str.contains(" ")].rename(
        columns={"step_min": "step", "probability_pct": "probability"}
    )
    sampling = uncertainty.sampling_error(xr.DataArray(table.probability.to_numpy()), years)
    own = table.rms_log**2 - (sampling**2).mean("station").values
    table["error"] = np.sqrt(np.maximum(own, table.rms_log**2 / 4))
    table[["method", "step", "probability", "error"]].round(3).to_csv(uncertainty.ERRORS_FILE, index=False)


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
            print(name, step, converted(record, step).rain_rate.median("station").values[1:].round(1))


if __name__ == "__main__":
    warnings.simplefilter("ignore", rainmap.RainmapWarning)
    gauges = rainmap.open_rainfall(Path(sys.argv[1]) / "one-minute")
    trials = make_trials(gauges, STEPS, PROBABILITIES, allow_short=False)
    print(*(np.round(part, 5) for part in fit_auto(trials, np.ones(trials.groups.size, bool))))
    write_errors(score_trials(trials, np.array(PROBABILITIES)).scores, trials.measured.valid_years)
    check_other_years(gauges)
    check_other_networks(Path(sys.argv[1]))
