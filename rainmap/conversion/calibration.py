"""Local coefficients: fitted to gauges that measure every minute, saved, and used for slower ones."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from rainmap.conversion import ito_hosoya
from rainmap.conversion.sites import Sites
from rainmap.core.conventions import FORMAT, Array, check_format
from rainmap.core.errors import RainmapError, listing

CALIBRATED = ("power-law", "segal", "ito-hosoya")
# At commoner probabilities a tipping bucket's minutes hold one tip or none.
FIT_PROBABILITIES = np.array([0.05, 0.03, 0.02, 0.01, 0.005, 0.003, 0.002, 0.001])


def fit(method: str, sites: Sites, measured: Array, weights: Array) -> dict[str, float]:
    """Least squares in the logarithm. `measured` holds the 1-minute rates at `FIT_PROBABILITIES`."""
    coarse = sites.rate_at(FIT_PROBABILITIES)
    usable = (measured > 0) & (coarse > 0)
    if usable.sum() < 3:
        raise RainmapError("The records hold too little rain to fit coefficients. Give longer ones.")
    target, root = np.log(measured[usable]), np.broadcast_to(np.sqrt(weights)[:, None], usable.shape)[usable]
    if method == "ito-hosoya":

        def misfit(alpha: float) -> float:
            rates = ito_hosoya.convert(sites, FIT_PROBABILITIES, alpha)[usable]
            return float(np.sum((root * (np.log(np.maximum(rates, 1e-9)) - target)) ** 2))

        # Imported here, since it is slow to load and only fitting needs it.
        from scipy.optimize import minimize_scalar

        return {"alpha": float(minimize_scalar(misfit, bounds=(0.02, 2)).x)}
    against = np.log(coarse[usable])
    if method == "segal":
        target, against = target - against, np.log(np.broadcast_to(FIT_PROBABILITIES, usable.shape)[usable])
    b, log_a = np.polyfit(against, target, 1, w=root)
    return {"a": float(np.exp(log_a)), "b": float(b)}


def look_up(
    calibration: str | Path | dict[str, Any], method: str | None, step: float
) -> tuple[str, dict[str, float], Any]:
    """The method, its coefficients and its left-out errors at a step.

    Without a method, the one that scored best.
    """
    where = "The calibration" if isinstance(calibration, dict) else calibration
    try:
        content = (
            calibration if isinstance(calibration, dict) else json.loads(Path(calibration).read_text("utf-8"))
        )
        check_format(content.get("rainmap_format", FORMAT), where)
        steps = content["steps"]
        if f"{step:g}" not in steps:
            raise RainmapError(
                f"{where} is for steps of {listing(steps)} min, not {step:g}. "
                f"Validate again with --step {step:g}min."
            )
        entry = steps[f"{step:g}"]
        method = method or entry["best"]
        if method not in CALIBRATED:
            raise RainmapError(
                f"{where} has no coefficients for '{method}'. Choose auto, {listing(CALIBRATED)}."
            )
        return (
            method,
            {name: float(value) for name, value in entry[method]["parameters"].items()},
            entry[method]["errors"],
        )
    except RainmapError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise RainmapError(
            f"{where} is no calibration file ({error}). Make one with 'rainmap validate -o'."
        ) from None
