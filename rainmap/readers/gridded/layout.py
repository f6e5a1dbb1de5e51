"""Which variable of a dataset is the rainfall, and which of its axes are time and space."""

import re

import xarray as xr

from rainmap.core.errors import RainmapError, listing, suggestion
from rainmap.geo.axes import Layout, find_axis, is_x
from rainmap.readers.units import find_units

_USUAL = r"tp|pr|prcp|precip|precipitation|precipitationcal|precipitation_amount|rain|rainfall|rr|r|ppt"
_RELATED = r"precip|rain|^prate|^apcp|^mtpr|^avg_tprate"


def find_layout(dataset: xr.Dataset, variable: str | None, where: object) -> Layout:
    name = _rain_variable(dataset, variable, where)
    dims = [str(dim) for dim in dataset[name].dims]
    lat, lon = (find_axis(dataset, role, dims) for role in ("lat", "lon"))
    time = find_axis(dataset, "time", dims)
    if time is None:
        raise RainmapError(f"{where}: '{name}' has no time axis with dates. Check --variable, or add one.")
    time_dim = str(next(iter(dataset[time].dims), ""))
    placed = [str(dim) for axis in (lat, lon) if axis for dim in dataset[axis].dims if dim != time_dim]
    space = list(dict.fromkeys(placed))
    others = [dim for dim in dims if dim not in (time_dim, "expver", *space)]
    if len(space) != 1:
        space += [dim for dim in others if dataset.sizes[dim] > 1][len(space) - 2 :] if len(space) < 2 else []
    if extra := [dim for dim in others if dim not in space and dataset.sizes[dim] > 1]:
        raise RainmapError(f"{where}: '{name}' also runs over '{extra[0]}'. Select one {extra[0]} first.")
    if len(space) == 2 and is_x(dataset, space[0]):
        space.reverse()
    return Layout(name, time, time_dim, tuple(space), lat, lon)


def rain_candidates(dataset: xr.Dataset) -> list[str]:
    arrays = {
        str(name): array
        for name, array in dataset.data_vars.items()
        if array.ndim and array.dtype.kind in "fiu"
    }
    possible = {
        name: array for name, array in arrays.items() if find_units(str(array.attrs.get("units", "mm")))
    }
    for pattern, search in ((_USUAL, re.fullmatch), (_RELATED, re.search)):
        if found := [name for name in possible if search(pattern, name.lower())]:
            return found
    words = {
        name: f"{array.attrs.get('standard_name')} {array.attrs.get('long_name')}"
        for name, array in arrays.items()
    }
    found = [name for name in arrays if re.search(_RELATED, f"{name} {words[name]}".lower())]
    return [name for name in found if name in possible] or found


def _rain_variable(dataset: xr.Dataset, variable: str | None, where: object) -> str:
    names = list(map(str, dataset.data_vars))
    if variable is not None:
        if variable not in names:
            raise RainmapError(f"{where}: there is no variable '{variable}'. {suggestion(variable, names)}")
        return variable
    found = rain_candidates(dataset)
    if not found and len(names) == 1 and find_units(str(dataset[names[0]].attrs.get("units"))) == (1.0, None):
        return names[0]
    if len(found) != 1:
        cause = (
            f"{listing(found)} could each be the rainfall" if found else f"no rainfall among {listing(names)}"
        )
        raise RainmapError(f"{where}: {cause}. Name it with --variable.")
    return found[0]
