"""What NetCDF files, Zarr stores and xarray objects have in common."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import xarray as xr

from rainmap.core.conventions import Array


class Storage(Protocol):
    """Small enough to send to a worker."""

    def fetch(self, name: str, window: tuple[slice, ...]) -> Array:
        """A fresh array of a variable's values as stored."""


@dataclass(frozen=True)
class Source:
    path: Path
    format: str
    # Each has `dims`, `shape`, `dtype`, `attrs`, `encoding` and `values`, as xarray's do.
    variables: Mapping[Any, Any]
    attrs: dict[Any, Any]
    # None for an object in memory.
    storage: Storage | None = None
    # The names that an object in memory holds as coordinates.
    coordinates: tuple[Any, ...] = ()


def header_of(source: Source) -> xr.Dataset:
    """The source as xarray decodes it, but for its times. Values are read only when they are asked for."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of variables that may never be used
        variables = {
            name: each.copy(deep=False) if isinstance(each, xr.Variable) else each.lazy()
            for name, each in source.variables.items()
        }
        # Packing reads these from the source, however they are written.
        for variable in variables.values():
            if variable.dtype.kind in "MOm" or variable.ndim > 2:
                variable.attrs = {key: value for key, value in variable.attrs.items() if key not in _PACKING}
        dataset = xr.Dataset(variables, attrs=source.attrs).set_coords(source.coordinates)
        return xr.decode_cf(dataset, decode_times=False, decode_timedelta=False)


_PACKING = ("_FillValue", "missing_value", "scale_factor", "add_offset", "_Unsigned")
