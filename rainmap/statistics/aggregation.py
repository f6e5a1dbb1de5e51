"""Records at longer steps."""

import numpy as np
import xarray as xr

from rainmap.core.errors import RainmapError


def trimmed(record: xr.DataArray) -> xr.DataArray:
    """One station's record in memory, from its first valid sample to its last."""
    record = record.compute()
    valid = np.flatnonzero(record.notnull().values)
    return record[valid[0] : valid[-1] + 1] if valid.size else record[:1]


def aggregate(record: xr.DataArray, step: float) -> xr.DataArray:
    """Totals in fixed clock windows of `step` minutes, over the first axis.

    A window with a gap is missing.
    """
    samples = step / record.attrs["integration_time"]
    if abs(samples - round(samples)) > 1e-6 or samples < 1:
        raise RainmapError(
            f"{step:g} minutes is no multiple of the record's step, "
            f"{record.attrs['integration_time']:g}. Choose one."
        )
    seconds = round(step * 60)
    window = record["time"].values.astype("datetime64[s]").astype(np.int64) // seconds
    starts = np.flatnonzero(np.diff(window, prepend=window[0] - 1))
    totals = np.add.reduceat(record.values.astype(float), starts)
    totals[np.diff(starts, append=len(window)) != round(samples)] = np.nan
    time = (window[starts] * seconds).astype("datetime64[s]")
    # Rounded, so that equal numbers of tips stay equal.
    aggregated = record[starts].copy(data=totals.round(4)).assign_coords(time=time)
    return aggregated.assign_attrs(integration_time=float(step))
