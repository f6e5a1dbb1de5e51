"""Which method runs, with which parameters, and whether it may."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rainmap.conversion import calibration, ito_hosoya
from rainmap.conversion.cells import Route, route_of
from rainmap.conversion.climate import INPUTS
from rainmap.conversion.methods import (
    AUTOMATIC,
    CONVERSIONS,
    FROM_ANNUAL,
    FROM_MONTHLY,
    TODAYS_AUTO,
    Conversion,
)
from rainmap.conversion.place import place_of
from rainmap.core.conventions import PROBABILITIES, Array
from rainmap.core.errors import RainmapError, check_choice, listing
from rainmap.core.method import span_text
from rainmap.core.quantities import MINUTES_PER_DAY, MINUTES_PER_YEAR, duration_text, percentages

# As far as Moupfouma's distribution is used to complete a curve.
_COMPLETED_RANGE = (0.0001, 1)


class Choice(NamedTuple):
    method: Conversion
    parameters: dict[str, Any]
    # Whether the coefficients are the user's rather than published ones, and their errors if known.
    is_local: bool
    errors: dict[str, float] | None
    route: Route | None


def choose(curve: xr.Dataset, name: str, given: dict[str, Any], local: Any) -> Choice:
    check_choice("method", name, CONVERSIONS)
    step, errors = float(curve.attrs["integration_time"]), None
    name = TODAYS_AUTO if name == "auto" else name
    if local is not None:
        name, fitted, errors = calibration.look_up(local, None if name in AUTOMATIC else name, step)
        given = fitted | given
    route = None
    if name == "auto-1.1":
        check_choice("short_record", given.get("short_record"), ("corrected", "plain"))
        route = route_of(curve, given.get("cells"))
    of_auto = {key: given[key] for key in ("short_record",) if key in given and name == "auto-1.1"}
    given = {
        key: value
        for key, value in given.items()
        if name != "auto-1.1" or key not in ("short_record", "cells")
    }
    is_totals = step > MINUTES_PER_DAY or "rain_rate" not in curve
    if name in AUTOMATIC and (is_totals or (route and route.name == "totals")):
        name = _for_totals(curve, name, given)
    method = CONVERSIONS[name]
    for key in given:
        check_choice(f"parameter of {name}", key, [*method.parameters, *INPUTS, "distribution"])
    parameters = {key: value for key, value in given.items() if key in method.parameters}
    for key, value in parameters.items():
        is_number = isinstance(value, int | float) and np.isfinite(value) and (value > 0 or key == "b")
        if not is_number and (key, value) != ("alpha", "climate"):
            raise RainmapError(f"Parameter {key} of '{name}' must be a positive number, not '{value}'.")
    if method.table and len(parameters) == 1:
        raise RainmapError(f"'{name}' needs both of the parameters a and b, or neither.")
    if not fits(method, curve, bool(parameters)):
        raise RainmapError(
            f"'{name}' takes {'a ' * bool(method.steps)}{method.takes}, but "
            f"the input is {duration_text(step)}"
            f"{' with few probabilities' * is_sparse(curve)}. These fit: {_fitting(curve)}."
        )
    is_local = bool(parameters)
    if method.table and not parameters:
        parameters = dict(zip("ab", method.table[step]))
    return Choice(method, parameters | (of_auto if name == "auto-1.1" else {}), is_local, errors, route)


def _for_totals(curve: xr.Dataset, auto: str, given: dict[str, Any]) -> str:
    """ITU's models stay the choice of a user who gives their inputs, or has those and no position."""
    inputs = {*given, *(curve.variables if place_of(curve) is None else ())}
    is_monthly = curve.attrs["integration_time"] < MINUTES_PER_YEAR and "monthly_rainfall" in curve
    if auto == "auto-1.0":
        return FROM_MONTHLY if is_monthly else FROM_ANNUAL
    if is_monthly and "temperature" in inputs:
        return FROM_MONTHLY
    return FROM_ANNUAL if inputs & {"beta", "pr6"} else "from-totals"


def fits(method: Conversion, curve: xr.Dataset, has_parameters: bool = False) -> bool:
    step = float(curve.attrs["integration_time"])
    if method.steps is None:
        return "monthly_rainfall" not in method.needs or step < MINUTES_PER_YEAR
    if "rain_rate" not in curve or not method.steps[0] <= max(step, 1) <= method.steps[1]:
        return False
    if (
        is_sparse(curve)
        and step > 1
        and (method.name == "ito-hosoya" or (method.name in AUTOMATIC and step > 60))
    ):
        return False
    return has_parameters or not method.table or step in method.table


def wanted_probabilities(curve: xr.Dataset, method: Conversion, asked: Any) -> Array:
    """By default the standard ones, and those of a published table, as far as the method reaches."""
    low, high = _COMPLETED_RANGE if method.is_completed else method.probabilities
    if asked is None:
        own: Any = (
            curve["probability"].values if method.steps and curve.attrs.get("method") == "given" else []
        )
        return np.array(
            [percent for percent in percentages([*PROBABILITIES, *own]) if low <= percent <= high]
        )
    wanted = np.array(percentages(asked))
    if curve.attrs["integration_time"] > 1 and (wanted[-1] < low or wanted[0] > high):
        raise RainmapError(
            f"'{method.name}' holds for {span_text((low, high), '%')}, not for "
            f"{wanted[-1] if wanted[-1] < low else wanted[0]:g} %. These fit: {_fitting(curve, wanted)}."
        )
    return wanted


def in_climate(method: Conversion, curve: xr.Dataset, inputs: dict[str, xr.DataArray], minutes: Any) -> Any:
    """Which sites lie in the climates that a model was made for. Refuses where it can see that none does."""
    annual = inputs.get("annual_rainfall", curve.get("annual_rainfall"))
    limits = (0, 2743) if minutes else method.annual_rainfall
    if annual is None or limits is None:
        return None
    inside = (annual >= limits[0]) & (annual <= limits[1])
    if method.tropics_only and "lat" in curve.coords:
        inside = inside & ~(abs(curve["lat"]) > 23.5)
    if inside.chunks is None and not inside.any():
        others = _fitting(curve, without=method.name)
        raise RainmapError(
            f"'{method.name}' holds for "
            f"{span_text(limits, 'mm a year')}{' in the tropics' * method.tropics_only}, "
            f"and no site is such. These fit: {others}."
        )
    return inside.reset_coords(drop=True)


def is_sparse(curve: xr.Dataset) -> bool:
    return "rain_rate" in curve and not ito_hosoya.can_fit(curve["probability"].values)


def _fitting(curve: xr.Dataset, wanted: Array | None = None, without: str = "") -> str:
    methods = [
        method
        for method in CONVERSIONS.values()
        if fits(method, curve)
        and method.name not in (without, *AUTOMATIC[1:])
        and (method.steps or "annual_rainfall" in curve)
        and not (without and method.annual_rainfall)
        and (
            wanted is None or (method.probabilities[0] <= wanted[-1] and wanted[0] <= method.probabilities[1])
        )
    ]
    return listing((method.name for method in methods), 20) or "none"
