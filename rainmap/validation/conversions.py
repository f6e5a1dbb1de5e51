"""The scoreboard of conversions, and local coefficients."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainmap.conversion import auto, blend, calibration, to_one_minute
from rainmap.conversion.choice import fits
from rainmap.conversion.methods import CONVERSIONS, TODAYS_AUTO
from rainmap.core.conventions import FORMAT, Array, describe, warn
from rainmap.core.errors import RainmapError, RainmapWarning, listing
from rainmap.core.quantities import MINUTES_PER_DAY, MINUTES_PER_MONTH, minutes, percentages
from rainmap.core.version import __version__
from rainmap.validation.trials import Trials, make_trials

STEPS = (5.0, 10.0, 30.0, 60.0, MINUTES_PER_DAY, MINUTES_PER_MONTH)
REFITTED = "auto, groups left out"
# Fewer groups cannot determine the eight coefficients of the blend.
_GROUPS_TO_REFIT = 6


@dataclass(frozen=True)
class Scoreboard:
    """`scores` has a row for each method, step and probability. `calibration` is for `to_one_minute`."""

    scores: pd.DataFrame
    calibration: dict[str, Any]
    measured: xr.Dataset


def score_conversions(
    record: xr.DataArray,
    steps: Iterable[str | float] | None,
    probabilities: Iterable[float] | None,
    allow_short: bool,
) -> Scoreboard:
    if not isinstance(record, xr.DataArray) or set(record.dims) - {"time", "station"}:
        raise RainmapError(
            "Validation needs time series of gauges. Give their records, not curves or a grid."
        )
    base = float(record.attrs.get("integration_time", np.inf))
    if base > 15:
        raise RainmapError(
            f"A {base:g}-minute record cannot stand for 1-minute rates. Give one of 15 minutes or less."
        )
    chosen = (
        [step for step in STEPS if step > base and (step % base == 0 or step > MINUTES_PER_DAY)]
        if steps is None
        else sorted({*map(minutes, steps)})
    )
    if chosen[0] <= base:
        raise RainmapError(f"Steps must be longer than the record's own {base:g} minutes. Change --step.")
    wanted = percentages((0.01, 0.001) if probabilities is None else probabilities)
    return score_trials(make_trials(record, chosen, wanted, allow_short), np.array(wanted))


def score_trials(trials: Trials, probability: Array) -> Scoreboard:
    rows = [
        {"method": method, "step_min": step, "probability_pct": percent, **scores}
        for method, step, rates, interval in _estimates(trials, probability)
        for percent, scores in zip(probability, _scores(trials, probability, rates, interval))
        if scores
    ]
    if not rows:
        raise RainmapError(
            "The records are too short or too dry to have measured these probabilities. Add data."
        )
    table = pd.DataFrame(rows).sort_values(
        ["probability_pct", "step_min", "rms_pct"], ascending=[False, True, True]
    )
    measured = describe(trials.measured, "conversions scored against these curves")
    return Scoreboard(table.reset_index(drop=True), _calibration(trials, table), measured)


def _estimates(trials: Trials, probability: Array) -> Iterator[tuple[str, float, Array, Any]]:
    """Only the blend is refitted. The regressions on climate have not seen these gauges' positions."""
    everyone, groups = np.ones(trials.groups.size, bool), len(set(trials.groups))
    steps = [step for step in trials.curves if step <= MINUTES_PER_DAY]
    refits = {}
    if groups >= _GROUPS_TO_REFIT and len(steps) >= 3:
        refits = {group: fit_auto(trials, trials.groups != group) for group in set(trials.groups)}
    skipped = set()
    for step, curve in trials.curves.items():
        for method in CONVERSIONS.values():
            if (
                method.name == TODAYS_AUTO
                or not fits(method, curve)
                or (method.steps is None) == (step in steps)
            ):
                continue
            # Both sides are of one period, so neither is moved towards the long term.
            plain: Any = {"short_record": "plain"} if "short_record" in method.parameters else {}
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", RainmapWarning)
                    rates = to_one_minute(curve, method.name, probability, **plain).transpose("station", ...)
            except RainmapError:
                skipped.add(method.name)
                continue
            interval = [
                (rates[f"rain_rate_{side}"] / rates["rain_rate"]).values for side in ("lower", "upper")
            ]
            yield method.name, step, rates["rain_rate"].values, interval
            if method.name == "auto" and refits:
                refitted = np.empty(rates["rain_rate"].shape)
                for group, coefficients in refits.items():
                    own = trials.groups == group
                    refitted[own] = auto.convert(
                        trials.sites(step, own), probability, "plain", None, coefficients
                    )
                yield REFITTED, step, refitted, interval
        if step in steps:
            yield "no conversion", step, trials.sites(step, everyone).rate_at(probability), None
            for name in calibration.CALIBRATED if len(trials.groups_at(step)) > 1 else ():
                yield f"{name}, fitted", step, _left_out(trials, name, step, probability), None
    if skipped:
        warn(
            trials.measured,
            f"Not scored, for want of climate inputs or out of range: {listing(sorted(skipped), 20)}.",
        )


def fit_auto(trials: Trials, chosen: Array) -> blend.Coefficients:
    cases = [trials.sites(step, chosen) for step in trials.curves if step <= MINUTES_PER_DAY]
    return blend.fit(cases, trials.truth(np.array([0.001, 0.01]))[chosen], trials.weights(chosen))


def _fit(trials: Trials, method: str, step: float, chosen: Array) -> dict[str, float]:
    truth = trials.truth(calibration.FIT_PROBABILITIES)[chosen]
    return calibration.fit(method, trials.sites(step, chosen), truth, trials.weights(chosen))


def _left_out(trials: Trials, method: str, step: float, probability: Array) -> Array:
    rates = np.full((trials.groups.size, probability.size), np.nan)
    formula: Callable[..., Array] = CONVERSIONS[method].function
    for group in trials.groups_at(step):
        own = trials.groups == group
        rates[own] = formula(trials.sites(step, own), probability, **_fit(trials, method, step, ~own))
    return rates


def _scores(trials: Trials, probability: Array, rates: Array, interval: Any) -> Iterator[dict[str, float]]:
    ratios = rates / trials.truth(probability)
    for column, ratio in enumerate(ratios.T):
        scored = np.isfinite(ratio)
        if not scored.any():
            yield {}
            continue
        ratio, weights = ratio[scored], trials.weights(scored)
        lower, upper = (
            side[scored, column] * ratio for side in interval or np.full((2, *rates.shape), np.nan)
        )
        yield {
            "gauges": int(scored.sum()),
            "bias_pct": 100 * weights @ (ratio - 1),
            "rms_pct": 100 * np.sqrt(weights @ (ratio - 1) ** 2),
            "rms_log": np.sqrt(weights @ np.log(np.maximum(ratio, 0.05)) ** 2),
            "coverage_pct": 100 * np.mean((lower <= 1) & (upper >= 1)) if interval else np.nan,
        }


def _calibration(trials: Trials, scores: pd.DataFrame) -> dict[str, Any]:
    steps = {}
    for step in (step for step in trials.curves if step <= MINUTES_PER_DAY and trials.groups_at(step)):
        entry: dict[str, Any] = {}
        for method in calibration.CALIBRATED:
            rows = scores[(scores["method"] == f"{method}, fitted") & (scores["step_min"] == step)]
            entry[method] = {
                "parameters": _fit(trials, method, step, np.ones(trials.groups.size, bool)),
                "errors": {f"{row.probability_pct:g}": row.rms_log for row in rows.itertuples()},
            }
        # A single gauge cannot be left out. Ito-Hosoya, with one coefficient, is then the safest.
        totals = {
            method: sum(entry[method]["errors"].values()) for method in reversed(calibration.CALIBRATED)
        }
        steps[f"{step:g}"] = {"best": min(totals, key=totals.__getitem__), **entry}
    return {
        "rainmap_format": FORMAT,
        "rainmap_version": __version__,
        "inputs": trials.measured.attrs.get("inputs", "").splitlines(),
        "gauges": trials.measured["station"].values.astype(str).tolist(),
        "steps": steps,
    }
