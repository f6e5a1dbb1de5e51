"""The worst month of an average year: Recommendation ITU-R P.841."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import xarray as xr

from rainmap.core.conventions import PROBABILITIES, describe, resampled
from rainmap.core.errors import RainmapError
from rainmap.core.quantities import percentages
from rainmap.geo.intake import as_curve
from rainmap.propagation.links import check_range

GLOBAL = (2.85, 0.13)
_CURVES = (
    "rain_rate",
    "attenuation",
    "specific_attenuation",
    "extrapolated",
    "modelled",
    "standard_error",
    "sampling_error",
    "conversion_error",
    "no_pattern",
)


def parameters(given: Any) -> tuple[float, float]:
    """Q1 and beta: the global pair for True or "global", or the given pair."""
    try:
        q1, beta = GLOBAL if given is True or str(given) == "global" else map(float, given)
    except (TypeError, ValueError):
        raise RainmapError(
            f"The worst month needs two numbers, Q1 and beta, not {given}. Write them like 2.85,0.13."
        ) from None
    check_range("worst month's Q1", q1, 1, 12, "")
    check_range("worst month's beta", beta, 0.001, 0.9, "")
    return q1, beta


def worst_month_probability(annual: Any, q1: float = GLOBAL[0], beta: float = GLOBAL[1]) -> Any:
    """
    >>> round(float(worst_month_probability(0.01)), 4)
    0.0519
    """
    at_3 = q1 * 3**-beta
    ratio = (
        q1
        * np.clip(annual, 1e-300, 3) ** -beta
        * (np.maximum(annual, 30) / 30) ** (np.log(at_3) / np.log(0.3))
    )
    return np.minimum(annual * np.minimum(ratio, 12), 100)


def annual_probability(worst_month: Any, q1: float = GLOBAL[0], beta: float = GLOBAL[1]) -> Any:
    # The relation is straight in logarithms between its corners, so interpolating among them is exact.
    corners = np.log([1e-300, np.clip((q1 / 12) ** (1 / beta), 1e-200, 2.999), 3, 30, 100])
    return np.exp(
        np.interp(np.log(worst_month), np.log(worst_month_probability(np.exp(corners), q1, beta)), corners)
    )


def to_worst_month(
    curve: xr.Dataset,
    q1: float = GLOBAL[0],
    beta: float = GLOBAL[1],
    probabilities: Iterable[float] | None = None,
) -> xr.Dataset:
    """Rain rates or attenuation at percentages of the worst month, from those of an average year."""
    curve = as_curve(curve, "The worst month")
    if "worst_month_q1" in curve.attrs:
        raise RainmapError("These are already of the worst month. Give curves of an average year.")
    q1, beta = parameters((q1, beta))
    result = _moved(curve, lambda percent: annual_probability(percent, q1, beta), probabilities)
    return describe(
        result.assign_attrs(worst_month_q1=q1, worst_month_beta=beta),
        f"to the worst month by P.841, Q1 = {q1:.3g}, beta = {beta:.3g}",
    )


def to_average_year(
    curve: xr.Dataset,
    q1: float | None = None,
    beta: float | None = None,
    probabilities: Iterable[float] | None = None,
) -> xr.Dataset:
    """The reverse of `to_worst_month`. Q1 and beta default to the curve's own, or else to the global pair."""
    curve = as_curve(curve, "The average year")
    is_annual = "worst_month_q1" not in curve.attrs and curve.attrs.get("method", "given") != "given"
    if is_annual and q1 is None and not curve.attrs.get("short_period"):
        raise RainmapError(
            "These are already of an average year. If they are of a worst month, give q1 and beta."
        )
    pair = parameters(
        (
            q1 or curve.attrs.get("worst_month_q1", GLOBAL[0]),
            beta or curve.attrs.get("worst_month_beta", GLOBAL[1]),
        )
    )
    result = _moved(curve, lambda percent: worst_month_probability(percent, *pair), probabilities)
    result.attrs = {name: value for name, value in curve.attrs.items() if not name.startswith("worst_month")}
    return describe(result, f"to an average year by P.841, Q1 = {pair[0]:.3g}, beta = {pair[1]:.3g}")


def _moved(
    curve: xr.Dataset, source_of: Callable[[Any], Any], probabilities: Iterable[float] | None
) -> xr.Dataset:
    """By default at those of the standard probabilities and its own that the curve reaches."""
    held = curve["probability"].values
    wanted = np.array(
        percentages((5, 3, 2, *PROBABILITIES, *held[held < 5]) if probabilities is None else probabilities)
    )
    if probabilities is None:
        wanted = wanted[(source_of(wanted) >= held.min()) & (source_of(wanted) <= held.max())]
    if not wanted.size:
        raise RainmapError("The curve reaches none of the standard probabilities. Give probabilities.")
    moved = {
        name: resampled(values, source_of(wanted)).assign_coords(probability=wanted)
        for name, values in curve.data_vars.items()
        if "probability" in values.dims and str(name).startswith(_CURVES)
    }
    return curve.drop_dims("probability").assign(moved)
