"""The planner's questions: availability for a fade margin, and the longest hop.

Where an answer lies beyond the model's range it is NaN, and the variables ending in `_min` and `_max`
say what is known of it. Elsewhere both equal the answer.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from rainmap.core.conventions import Array, describe
from rainmap.core.errors import RainmapError
from rainmap.core.method import span_text
from rainmap.core.quantities import MINUTES_PER_MONTH, MINUTES_PER_YEAR
from rainmap.propagation.links import Link, TerrestrialPath, check_range
from rainmap.propagation.paths import Paths
from rainmap.propagation.prediction import Prediction
from rainmap.propagation.worst_month import annual_probability, parameters, worst_month_probability

SHORTEST_HOP = 0.1
_POINTS_PER_DECADE = 12


def availability(
    rates: xr.Dataset, link: Link, fade_margin: float, model: str | None = None, *, worst_month: Any = None
) -> xr.Dataset:
    """The percentage of time that rain attenuation stays within a margin in dB, and the outage in minutes.

    Both are of an average year; or, with `worst_month` as True or a pair (Q1, beta), of its worst month.
    """
    check_range("fade margin", fade_margin, 0.01, 200, "dB")
    prediction = Prediction(rates, link, model)
    rare, common = prediction.probabilities
    if rare >= common:
        raise RainmapError(
            f"'{prediction.model.name}' needs a curve of several "
            "probabilities. Convert with the standard ones."
        )
    # An even count keeps 0.01 % itself off the list, where two models have a step of 0.2 %.
    probability = np.geomspace(common, rare, 2 * int(np.log10(common / rare) * _POINTS_PER_DECADE / 2 + 1))
    fades = prediction.attenuation(probability)
    percent = xr.apply_ufunc(
        partial(_crossing, probability=probability, margin=fade_margin),
        fades,
        input_core_dims=[["probability"]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"allow_rechunk": True},
    )
    low, high = (
        percent.clip(max=common).where(~(percent < rare), 0),
        percent.clip(min=rare).where(~(percent > common), 100),
    )
    result, period = prediction.result.assign(prediction.flags(percent)), MINUTES_PER_YEAR
    if worst_month:
        pair = parameters(worst_month)
        low, high = (
            xr.apply_ufunc(worst_month_probability, side, *pair, dask="parallelized", output_dtypes=[float])
            for side in (low, high)
        )
        result, period = (
            result.assign_attrs(worst_month_q1=pair[0], worst_month_beta=pair[1]),
            MINUTES_PER_MONTH,
        )
    result = result.assign(
        _bracket("availability", 100 - high, 100 - low)
        | _bracket("outage", low * period / 100, high * period / 100)
    )
    return describe(
        result.assign_attrs(fade_margin=fade_margin), f"availability with a margin of {fade_margin:g} dB"
    )


def longest_hop(
    rates: xr.Dataset,
    frequency: float,
    polarization: str | float,
    fade_margin: float,
    availability: float,
    model: str | None = None,
    *,
    worst_month: Any = None,
) -> xr.Dataset:
    """The longest terrestrial hop, in km, that keeps an availability in percent with a margin in dB."""
    check_range("fade margin", fade_margin, 0.01, 200, "dB")
    prediction = Prediction(rates, TerrestrialPath(frequency, polarization, 1), model)
    result, percent = prediction.result, unavailability(availability)
    if worst_month:
        pair = parameters(worst_month)
        result, percent = (
            result.assign_attrs(worst_month_q1=pair[0], worst_month_beta=pair[1]),
            float(annual_probability(percent, *pair)),
        )
    if not prediction.probabilities[0] <= percent <= prediction.probabilities[1]:
        raise RainmapError(
            f"An availability of {availability} % leaves {percent:.2g} % of a year, but "
            f"'{prediction.model.name}' holds for "
            f"{span_text(prediction.probabilities, '%')}. Ask for one within that."
        )
    limit = float(prediction.model.longest or 0)
    rate = prediction.input_rate([percent]).isel(probability=0, drop=True, missing_dims="ignore")
    length = prediction.apply(
        partial(_reach, function=prediction.model.function, percent=percent, margin=fade_margin, limit=limit),
        rate,
    )
    low = length.clip(max=limit).where(~(length < SHORTEST_HOP), 0)
    result = result.assign(
        _bracket("longest_hop", low, length.clip(min=SHORTEST_HOP)) | prediction.flags(xr.DataArray(percent))
    )
    result.attrs = {name: value for name, value in result.attrs.items() if name != "length"}
    result.attrs.update(
        link=str(Link(frequency, polarization)), fade_margin=fade_margin, required_availability=availability
    )
    return describe(result, f"longest hop for {availability} % with a margin of {fade_margin:g} dB")


def unavailability(availability: float) -> float:
    if 0 < availability < 50:
        hint = availability * 100 if 0.9 <= availability < 1 else 100 - availability
        raise RainmapError(
            f"An availability of {availability} % looks like a probability or a fraction. Give the "
            f"percentage of time that the link works: {hint:.8g}."
        )
    check_range("availability", availability, 50, 99.99999, "%")
    return round(100 - availability, 9)


def _bracket(name: str, low: xr.DataArray, high: xr.DataArray) -> dict[str, xr.DataArray]:
    return {name: low.where(low == high), f"{name}_min": low, f"{name}_max": high}


def _crossing(fades: Array, probability: Array, margin: float) -> Array:
    """The probability at which attenuation first reaches the margin; 0 or 100 if that is beyond these."""
    above = fades >= margin
    after = np.maximum(above.argmax(axis=-1), 1)[..., None]
    low, high = (
        np.log(np.maximum(np.take_along_axis(fades, at, axis=-1)[..., 0], 1e-30)) for at in (after - 1, after)
    )
    along = np.clip((np.log(margin) - low) / np.where(high > low, high - low, 1), 0, 1)
    percent = probability[after[..., 0] - 1] * (probability[1] / probability[0]) ** along
    percent = np.where(above[..., 0], 100, np.where(above.any(axis=-1), percent, 0))
    return np.where(np.isnan(fades).any(axis=-1), np.nan, percent)


def _reach(path: Paths, rate: Array, function: Any, percent: float, margin: float, limit: float) -> Array:
    """Attenuation need not grow with length, so try lengths from the shortest up, then halve the step."""

    def fails(length: Any) -> Array:
        return function(replace(path, length=length), rate, np.array(percent)) > margin

    lengths = np.geomspace(SHORTEST_HOP, limit, 40)
    failing = np.full(np.shape(rate), np.inf)
    for length in lengths[::-1]:
        failing = np.where(fails(length), length, failing)
    high = np.minimum(failing, limit)
    low = high * lengths[0] / lengths[1]
    for _ in range(16):
        middle = (low + high) / 2
        failed = fails(middle)
        low, high = np.where(failed, low, middle), np.where(failed, middle, high)
    return np.where(np.isnan(rate), np.nan, np.where(np.isinf(failing), np.inf, (low + high) / 2))
