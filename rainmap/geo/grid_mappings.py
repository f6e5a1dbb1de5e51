"""The coordinate system that a CF dataset declares."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr
from pyproj import CRS
from pyproj.exceptions import CRSError

_METRES = {
    r"m|met(er|re)s?": 1.0,
    r"km|kilomet(er|re)s?": 1000.0,
    r"us[_ ]survey[_ ]f(oo|ee)t": 1200 / 3937,
    r"ft|f(oo|ee)t|international_f(oo|ee)t": 0.3048,
}
_DEFINITIONS = ("proj4", "proj4_params", "proj4string", "proj4text", "proj_string", "epsg_code", "EPSG_code")
# No false origin is so many kilometres: such a file kept it in metres.
_FARTHEST_ORIGIN_M = 7e7


def mapping_name(dataset: xr.Dataset, variable: str) -> str | None:
    """The grid mapping's variable: the one named, in CF 5.6's short or long form, or the only one."""
    array = dataset.variables[variable]
    stated = str(array.attrs.get("grid_mapping") or array.encoding.get("grid_mapping") or "")
    pairs = re.findall(r"(\S+): *((?:[^\s:]+(?:\s+|$))*)", stated)
    named = [name for name, axes in pairs if set(axes.split()) & set(array.dims)] or [stated]
    held = [name for name, each in dataset.variables.items() if "grid_mapping_name" in each.attrs]
    names = (*named, "crs", "spatial_ref", *held[: len(held) == 1])
    return next((str(name) for name in names if name in dataset.variables and name != variable), None)


def crs_from(attrs: Mapping[Any, Any], axis_metres: float | None = None) -> CRS | None:
    """By CF's appendix F, false easting and northing have the units of the axes."""
    mapping = dict(attrs)
    origin = {key: mapping[key] for key in ("false_easting", "false_northing") if key in mapping}
    with suppress(CRSError, KeyError, ValueError, TypeError):
        if axis_metres and all(
            abs(float(value)) * axis_metres < _FARTHEST_ORIGIN_M for value in origin.values()
        ):
            mapping |= {key: float(value) * axis_metres for key, value in origin.items()}
        return CRS.from_cf(mapping)
    for key in _DEFINITIONS:
        with suppress(CRSError, KeyError):
            return CRS.from_user_input(attrs[key])
    return None


def metres_in(units: object) -> float | None:
    """
    >>> metres_in("km"), metres_in("100 km"), metres_in("degrees")
    (1000.0, 100000.0, None)
    """
    for pattern, metres in _METRES.items():
        if match := re.fullmatch(rf"(\d*\.?\d+)? *(?:{pattern})", str(units).strip().lower()):
            return metres * float(match[1] or 1)
    return None


def same_mapping(attrs: Mapping[Any, Any], others: Mapping[Any, Any]) -> bool:
    if attrs.keys() == others.keys() and all(np.array_equal(attrs[key], others[key]) for key in attrs):
        return True
    systems = [crs_from(each) for each in (attrs, others)]
    if all(crs is None or (crs.is_geographic and crs.coordinate_operation is None) for crs in systems):
        return True
    return systems[0] == systems[1]
