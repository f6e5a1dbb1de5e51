"""Zarr stores as pieces of a record."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rainmap.core.conventions import Array
from rainmap.core.errors import naming
from rainmap.geo.axes import Layout
from rainmap.readers.gridded.pieces import Piece
from rainmap.readers.gridded.stamps import decode_times


@dataclass
class ZarrPiece(Piece):
    variable: Any = None
    dims: tuple[str, ...] = ()

    def read(self, steps: slice, rows: slice, columns: slice) -> Array:
        block = self.variable.isel(dict(zip(self.dims, (steps, rows, columns)))).load()
        return block.max(set(block.dims) - set(self.dims)).transpose(*self.dims).values.astype(np.float32)


def open_zarr(path: Path) -> xr.Dataset:
    with naming(path), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # advice on consolidating metadata
        return xr.open_dataset(path, engine="zarr", decode_times=False, cache=False)


def zarr_piece(path: Path, layout: Layout) -> ZarrPiece:
    dataset = open_zarr(path)
    with naming(path):
        variable, time = dataset[layout.variable].variable, dataset[layout.time]
        dims = (layout.time_dim, *layout.space)
        stored = dict(zip(variable.dims, variable.encoding["chunks"]))
        stamps = decode_times(time.values, time.attrs, dataset.get(time.attrs.get("bounds")), path)
        shape, chunks = (tuple(sizes[dim] for dim in dims) for sizes in (variable.sizes, stored))
    return ZarrPiece(path, shape, chunks, dict(variable.attrs), *stamps, variable, dims)
