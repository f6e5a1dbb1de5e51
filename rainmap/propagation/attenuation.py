"""Attenuation of labelled, chunked curves."""

from functools import partial

import numpy as np
import xarray as xr

from rainmap.computing import elementwise
from rainmap.conventions import Array, at_probability, describe, require_one_minute
from rainmap.errors import RainmapError
from rainmap.propagation import slant
from rainmap.propagation.links import SlantPath
from rainmap.propagation.paths import Paths, slant_geometry


def check_link(link: SlantPath) -> None:
    if link.frequency > 55:
        raise RainmapError(f"P.618 holds from 1 to 55 GHz, not at {link.frequency:g} GHz. Check --frequency.")


def rain_attenuation(rates: xr.Dataset, link: SlantPath) -> xr.Dataset:
    """Attenuation in dB exceeded at each probability of 1-minute curves."""
    require_one_minute(rates, "Attenuation")
    check_link(link)
    probability = rates["probability"]
    result = rates.isel(probability=((probability >= 0.001) & (probability <= 5)).values)
    result = result.drop_vars(
        ["standard_error", "cross_validation_rmse", "cross_validation_coverage"], errors="ignore"
    )
    result.attrs = dict(rates.attrs)
    geometry = slant_geometry(rates, link, result)

    def block(rate: Array, percent: Array, *fields: Array) -> Array:
        return slant.p618(Paths(link.frequency, **dict(zip(geometry, fields))), rate, percent)

    r0p01 = at_probability(rates["rain_rate"], 0.01).drop_vars("probability").astype(float)
    result["attenuation"] = xr.apply_ufunc(
        partial(elementwise, block),
        r0p01,
        result["probability"],
        *geometry.values(),
        dask="parallelized",
        output_dtypes=[np.float64],
    ).transpose("probability", ...)
    result = result.assign({name: field for name, field in geometry.items() if name not in result.variables})
    result.attrs.update(
        link=str(link), model="p618", frequency=link.frequency, polarization=link.polarization
    )
    return describe(result, f"rain attenuation by P.618 at {link}")
