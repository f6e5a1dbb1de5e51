"""Derive the coefficients of today's `auto`, score them with regions left out, and write the table of errors.

    python tools/fit_auto.py "$RAINMAP_REFERENCE_DATA"

Copy the coefficients that it prints into blend.py and regressions.py, and run it again. It rewrites the rows
of today's methods in errors.csv itself. A released method keeps its coefficients and its errors.
"""

import sys
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.optimize import least_squares

import rainmap
from rainmap.conversion import blend, regressions, uncertainty
from rainmap.conversion.sites import Sites
from rainmap.statistics.aggregation import aggregate
from rainmap.validation.conversions import REFITTED, STEPS, fit_auto, score_trials
from rainmap.validation.trials import Trials, make_trials, sites_of

PROBABILITIES = np.array([0.1, 0.01, 0.001])
# A region counts as one, but a lone gauge as less.
LONE_GAUGE = 3


class Gauges(NamedTuple):
    daily: Sites
    truth: np.ndarray  # (gauge, probability)
    table: pd.DataFrame  # network, region, is_placed, is_andean, years


def gauges_of(data: Path, trials: Trials) -> Gauges:
    """The fast gauges, and the hourly networks as 1.0.0 converted them."""
    is_exact = trials.measured["station"].isin(pd.read_csv(data / "fast-gauges/sites.csv")["name"]).values
    tables = [
        pd.DataFrame(
            {
                "network": np.where(is_exact, "fast-gauges", "one-minute"),
                "region": trials.groups,
                "is_placed": is_exact,
                "years": trials.measured["valid_years"],
            }
        )
    ]
    curves, truths = [trials.curves[1440]], [trials.truth(PROBABILITIES)]
    for name, rows in pd.read_csv(data / "from-hourly.csv", dtype={"station": str}).groupby("network"):
        record = rainmap.open_rainfall(data / str(name) / "rainfall.nc").sel(station=rows["station"].values)
        hourly = rainmap.exceedance_curve(record)
        truths.append(rainmap.to_one_minute(hourly, "auto-1.0", PROBABILITIES)["rain_rate"].values.T)
        curves.append(rainmap.exceedance_curve(aggregate(record, 1440)))
        # Brazil spans three climates: the south, the dry north-east, and the wet interior.
        part = np.where(record["lat"] < -17, " south", np.where(record["lon"] > -41.5, " east", " west"))
        region = np.char.add(str(name), part) if name == "brazil-hourly" else name
        tables.append(
            pd.DataFrame(
                {"network": name, "region": region, "is_placed": True, "years": hourly["valid_years"]}
            )
        )
    parts = [sites_of(curve) for curve in curves]
    values = {name: np.vstack([part[name] for part in parts]) for name in parts[0].values}
    daily = Sites(1440, parts[0].probability, np.vstack([part.rates for part in parts]), values)
    table = pd.concat(tables, ignore_index=True)
    return Gauges(daily, np.vstack(truths), table.assign(is_andean=table["region"].str.startswith("imhea")))


def fit_regressions(gauges: Gauges, allowed: np.ndarray) -> regressions.Coefficients:
    """Positions that are only approximate enter no fit."""
    sites, table, (common, r0p01, rare) = gauges.daily, gauges.table, np.hsplit(gauges.truth, 3)

    def roots(chosen: np.ndarray) -> np.ndarray:
        regions = table["region"].where(chosen & allowed)
        return (regions.map(regions.value_counts()) + LONE_GAUGE).astype(float).pow(-0.5).fillna(0).to_numpy()

    def solve(terms: np.ndarray, target: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        system = np.hstack([terms, np.log(target)]) * roots(chosen)[:, None]
        system = system[np.isfinite(system).all(axis=1)]
        return np.linalg.lstsq(system[:, :-1], system[:, -1])[0]

    placed = table["is_placed"].to_numpy()
    fitted = regressions.Coefficients(
        solve(regressions.daily_terms(sites), r0p01, placed),
        solve(regressions.monthly_terms(sites), r0p01, placed),
        solve(regressions.annual_terms(sites), r0p01, placed),
        solve(regressions.highland_terms(sites), r0p01, table["is_andean"].to_numpy()),
        np.zeros(3),
        # Only fast gauges have measured the tail. Their latitude is needed to no better than degrees.
        solve(
            regressions.tail_terms(sites, r0p01),
            rare / r0p01,
            ~table["network"].str.endswith("hourly").to_numpy(),
        ),
    )

    def misfit(decay: np.ndarray) -> np.ndarray:
        rates = regressions.curve_through(sites, r0p01, PROBABILITIES[:1], fitted._replace(decay=decay))
        return np.nan_to_num(np.log(rates / common)[:, 0] * roots(placed))

    return fitted._replace(decay=least_squares(misfit, fitted.decay).x)


def left_out_ratios(gauges: Gauges) -> dict[str, np.ndarray]:
    sites = gauges.daily
    plain = blend.convert(sites, PROBABILITIES)
    yearly = Sites(
        1440,
        sites.probability,
        sites.rates,
        sites.values | {"monthly_rainfall": sites["monthly_rainfall"] * np.nan},
    )
    found = {name: np.empty(plain.shape) for name in ("daily", "monthly", "annual")}
    for region in gauges.table["region"].unique():
        own = (gauges.table["region"] == region).to_numpy()
        fitted = fit_regressions(gauges, ~own)
        daily = regressions.from_daily(sites, PROBABILITIES, plain[:, 1:2], fitted)
        found["daily"][own] = np.where(np.isnan(daily), plain, daily)[own]
        found["monthly"][own] = regressions.from_totals(sites, PROBABILITIES, fitted)[own]
        found["annual"][own] = regressions.from_totals(yearly, PROBABILITIES, fitted)[own]
    return {name: rates / gauges.truth for name, rates in (found | {"daily, no position": plain}).items()}


def print_scores(ratios: dict[str, np.ndarray], table: pd.DataFrame) -> None:
    """RMS error and bias in %. Fast gauges are averaged by group first."""
    networks = table["network"].where(~table["is_andean"], "one-minute, Andes")
    groups = table["region"].where(~table["network"].str.endswith("hourly"), "all")
    for name, ratio in ratios.items():
        for column, percent in enumerate(PROBABILITIES):
            errors = pd.Series(100 * (ratio[:, column] - 1))
            bias, square = (
                part.groupby([networks, groups]).mean().groupby(level=0).mean()
                for part in (errors, errors**2)
            )
            print(
                name,
                percent,
                *(f"{at}: {square[at] ** 0.5:.1f} ({bias[at]:+.0f})" for at in bias.index),
                sep="; ",
            )


def own_error(rms: float, percent: float, years: xr.DataArray) -> float:
    """What a method scored, less what these records' shortness accounts for, but at least half of it."""
    sampling = float((uncertainty.sampling_error(xr.DataArray([percent]), years) ** 2).mean())
    return round(max(rms**2 - sampling, rms**2 / 4) ** 0.5, 3)


def write_errors(
    scores: pd.DataFrame, ratios: dict[str, np.ndarray], gauges: Gauges, years: xr.DataArray
) -> None:
    """At 0.1 % most of the gauges' minutes hold one tip, so the reference says nothing there."""
    rows = [
        (name, row.step_min, row.probability_pct, own_error(row.rms_log, row.probability_pct, years))
        for row in scores[(scores.method == REFITTED) & (scores.step_min <= 60)].itertuples()
        for name in ("auto-1.1", uncertainty.WITHOUT_POSITION)
    ]
    for name, step, key in (
        ("auto-1.1", 1440.0, "daily"),
        (uncertainty.WITHOUT_POSITION, 1440.0, "daily, no position"),
        ("from-totals", 43830.0, "monthly"),
    ):
        # Only at the 1-minute gauges is the reference no conversion. A regression's error does not fall with
        # the length of the record, so nothing is taken off.
        measured = gauges.table["region"].where(gauges.table["network"] == "one-minute")
        squares = pd.DataFrame(np.log(ratios[key]) ** 2).groupby(measured).mean().mean()
        rows += [(name, step, PROBABILITIES[at], round(squares[at] ** 0.5, 3)) for at in (1, 2)]
    table = pd.read_csv(uncertainty.ERRORS_FILE)
    new = pd.DataFrame(rows, columns=table.columns)
    pd.concat([table[~table.method.isin(new.method)], new]).to_csv(uncertainty.ERRORS_FILE, index=False)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    data = Path(sys.argv[1])
    fast = rainmap.open_rainfall([data / "one-minute", data / "fast-gauges"])
    trials = make_trials(fast, STEPS, PROBABILITIES, allow_short=False)
    gauges = gauges_of(data, trials)
    everyone = np.ones(len(gauges.table), bool)
    for fitted in (fit_auto(trials, everyone[: trials.groups.size]), fit_regressions(gauges, everyone)):
        print(
            *(f"{name}={tuple(np.round(part, 4).tolist())}," for name, part in fitted._asdict().items()),
            sep="\n",
        )
    ratios = left_out_ratios(gauges)
    print_scores(ratios, gauges.table)
    write_errors(score_trials(trials, PROBABILITIES[1:]).scores, ratios, gauges, trials.measured.valid_years)
