"""Zarr stores as sources."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rainmap.core.conventions import Array
from rainmap.core.errors import naming
from rainmap.readers.gridded.packing import Packing, decoded
from rainmap.readers.gridded.sources import Source


class ZarrStorage(NamedTuple):
    variables: dict[Any, xr.Variable]

    def fetch(self, name: str, window: tuple[slice, ...]) -> Array:
        return self.variables[name][window].values


@contextmanager
def zarr_source(path: Path) -> Iterator[Source]:
    with naming(path):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # advice on consolidating metadata
            dataset = xr.open_dataset(path, engine="zarr", decode_cf=False, cache=False)
        variables, is_version_2 = dict(dataset.variables), (path / ".zgroup").exists()
        for variable in variables.values():
            _settle_fill(variable, is_version_2)
        large = {name: variable for name, variable in variables.items() if variable.ndim > 1}
        yield Source(path, "Zarr", variables, dataset.attrs, ZarrStorage(large))


def _settle_fill(variable: xr.Variable, is_version_2: bool) -> None:
    """A fill value marks what is missing, unless it is the default, 0: a dry step, or the equator."""
    attrs = variable.attrs
    if variable.dtype.kind not in "fiu" or attrs.get("add_offset"):
        return
    if is_version_2 and np.array_equal(attrs.get("_FillValue", 1), 0):
        variable.encoding["fill_value"] = attrs.pop("_FillValue")
    elif fill := variable.encoding.get("fill_value"):
        attrs.setdefault("_FillValue", fill)


def doubt_of_chunks(source: Source, name: str, packing: Packing) -> str:
    """Zarr reads an absent chunk as its fill value, and does not write a chunk that holds only that."""
    variable = source.variables[name]
    fill = variable.encoding.get("fill_value")
    if (
        source.format != "Zarr"
        or fill is None
        or np.isnan(decoded(np.array([fill], packing.dtype), packing)[0])
    ):
        return ""
    sizes = variable.encoding.get("shards") or variable.encoding["chunks"]
    expected = int(np.prod(np.ceil(np.divide(variable.shape, sizes))))
    written = sum(
        file[0].isdigit() or file.startswith("c.")
        for _, _, files in os.walk(source.path / name)
        for file in files
    )
    if written >= expected:
        return ""
    return (
        f"{source.path.name}: {expected - written} of {expected} chunks are unwritten, and read as its fill "
        f"value {fill:g}. That is right if they were dry. If they were never filled, leave them out with "
        f"--period."
    )
