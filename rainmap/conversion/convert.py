"""Conversion of labelled, chunked curves."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from rainmap.computing import in_batches
from rainmap.conventions import PROBABILITIES, Array, add_line, describe
from rainmap.conversion.catalogue import CONVERSIONS
from rainmap.conversion.sites import Sites
from rainmap.errors import RainmapError, check_choice
from rainmap.quantities import duration_text, percentages


def to_one_minute(
    curve: xr.Dataset, method: str = "auto", probabilities: Iterable[float] | None = None
) -> xr.Dataset:
    """Convert a curve at any integration time to 1-minute rain rates."""
    check_choice("method", method, ["auto", *CONVERSIONS])
    chosen = CONVERSIONS["ito-hosoya" if method == "auto" else method]
    wanted = np.array(percentages(PROBABILITIES if probabilities is None else probabilities))
    step = float(curve.attrs["integration_time"])
    if step > chosen.steps[1]:
        raise RainmapError(f"'{chosen.name}' takes a {chosen.takes}, not {step:g} min. Give finer data.")
    curve = curve.sortby("probability", ascending=False)
    held = curve["probability"].values

    def block(rates: Array, samples: Array) -> Array:
        column = np.broadcast_to(samples, rates.shape[:-1]).reshape(-1, 1)
        rows = rates.reshape(-1, held.size)

        def batch(part: slice) -> Array:
            sites = Sites(step, held, rows[part], {"valid_samples": column[part]})
            return sites.rate_at(wanted) if step == 1 else chosen.function(sites, wanted)

        converted = in_batches(batch, len(rows))
        return converted.reshape(*rates.shape[:-1], -1)

    rates = xr.apply_ufunc(
        block,
        curve["rain_rate"],
        curve.get("valid_samples", np.nan),
        input_core_dims=[["probability"], []],
        output_core_dims=[["probability"]],
        exclude_dims={"probability"},
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"probability": wanted.size}},
    )
    result = curve.drop_dims(["probability", "month"], errors="ignore").assign_coords(probability=wanted)
    result["rain_rate"] = rates.transpose("probability", ...)
    if "extrapolated" in curve:
        result["extrapolated"] = curve["extrapolated"].reindex(
            probability=wanted, method="bfill", fill_value=True
        )
    result.attrs.update(integration_time=1.0)
    if step > 1:
        result.attrs.update(method=chosen.name, source_integration_time=step)
        add_line(result, "references", chosen.citation)
    return describe(result, f"{duration_text(step)} rates converted to 1 minute by {chosen.name}")
