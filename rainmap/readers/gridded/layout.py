"""Which axes of the rainfall are time and space."""

import re

import xarray as xr

from rainmap.core.errors import RainmapError
from rainmap.geo.axes import Layout, find_axis, is_x
from rainmap.readers.gridded.quantity import rain_variables

_TIME_NAMES = ("time", "valid_time", "times", "date", "day", "t", "datetime", "timestamp", "xtime")
_COUNTED = (*_TIME_NAMES, "month", "months", "days", "band", "step")


def find_layout(dataset: xr.Dataset, variable: str | None, where: object) -> Layout:
    name, *added = rain_variables(dataset, variable, where)
    dims = [str(dim) for dim in dataset[name].dims]
    for other, array in dataset.variables.items():
        if array.attrs.get("sample_dimension") in dims or (
            "instance_dimension" in array.attrs and array.dims == tuple(dims)
        ):
            raise RainmapError(
                f"{where}: it is a ragged array, divided by '{other}'. Save it with time and station as "
                f"dimensions."
            )
    lat, lon = (find_axis(dataset, role, dims) for role in ("lat", "lon"))
    time, lead = _time_axis(dataset, dims)
    time_dims = [str(dim) for axis in (time, lead) if axis for dim in dataset.variables[axis].dims]
    if time is None:
        time_dims = [dim for dim in dims if dim.lower() in _COUNTED][:1]
    placed = [str(dim) for axis in (lat, lon) if axis for dim in dataset[axis].dims if dim not in time_dims]
    space = list(dict.fromkeys(placed))
    others = [dim for dim in dims if dim not in (*time_dims, "expver", *space) and dataset.sizes[dim] > 1]
    if not space:
        space += others[-2:]
    if extra := [dim for dim in others if dim not in space] or space[2:]:
        if re.fullmatch(r"(phony_)?dim_\d+", extra[0]):
            raise RainmapError(
                f"{where}: the axes of '{name}' are unnamed, and their lengths don't show which is which. "
                "Name them time, lat and lon, each with its coordinates."
            )
        raise RainmapError(f"{where}: '{name}' also runs over '{extra[0]}'. Select one {extra[0]} first.")
    if not all(dataset.sizes[dim] for dim in space):
        raise RainmapError(f"{where}: '{name}' holds no cell or station. Check how it was cut out.")
    if len(space) == 2 and is_x(dataset, space[0], space[1]):
        space.reverse()
    return Layout(name, time or "", tuple(time_dims), tuple(space), lat, lon, tuple(added), lead)


def _time_axis(dataset: xr.Dataset, dims: list[str]) -> tuple[str | None, str | None]:
    """The variable of dates; and that of lead times, where the dates are those at which forecasts start."""

    def holds_dates(name: str, variable: xr.Variable) -> bool:
        units = str(variable.attrs.get("units"))
        if " since " in units or " as %Y" in units or variable.dtype.kind == "M":
            return name in dims or name.lower() in _TIME_NAMES or _is_declared(variable)
        is_cftime = (
            variable.dtype == object and variable.size and hasattr(variable.values.flat[0], "calendar")
        )
        return bool(is_cftime) or (variable.dtype.kind in "SUO" and name.lower() in _TIME_NAMES)

    inside = {
        str(name): variable
        for name, variable in dataset.variables.items()
        if variable.ndim <= 1 and set(variable.dims) <= set(dims)
    }
    found = sorted(
        (-variable.ndim, _starts_forecasts(name, dataset), name not in dims, name)
        for name, variable in inside.items()
        if holds_dates(name, variable)
    )
    if not found:
        return None, None
    time = found[0][-1]
    leads = [
        name
        for name, variable in inside.items()
        if _is_lead(name, variable)
        and (_starts_forecasts(time, dataset) or variable.ndim)
        and not set(variable.dims) & set(inside[time].dims)
    ]
    valid = dataset.variables.get("valid_time")
    if not leads and valid is not None and valid.ndim == 2 and set(valid.dims) <= set(dims):
        return "valid_time", None
    return time, next(iter(leads), None)


def _is_declared(variable: xr.Variable) -> bool:
    return (
        variable.attrs.get("standard_name") in ("time", "forecast_reference_time")
        or variable.attrs.get("axis") == "T"
    )


def _starts_forecasts(name: str, dataset: xr.Dataset) -> bool:
    return dataset.variables[name].attrs.get("standard_name") == "forecast_reference_time" or (
        name == "time" and {"step", "valid_time"} <= set(dataset.variables)
    )


def _is_lead(name: str, variable: xr.Variable) -> bool:
    is_named = name in ("step", "forecast_period", "leadtime", "lead_time", "forecast_hour")
    return variable.attrs.get("standard_name") == "forecast_period" or (
        is_named and (variable.dtype.kind == "m" or "units" in variable.attrs)
    )
