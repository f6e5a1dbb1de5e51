"""NetCDF and HDF5 files as pieces of a record."""

import mmap
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from rainmap.core.compiled import compiled
from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError, naming
from rainmap.core.hdf5 import LIBRARY_LOCK, opened_netcdf
from rainmap.geo.axes import Layout
from rainmap.readers.gridded.hdf5_chunks import read_deflated
from rainmap.readers.gridded.layout import rain_candidates
from rainmap.readers.gridded.pieces import Piece
from rainmap.readers.gridded.stamps import decode_times


@dataclass
class NetcdfPiece(Piece):
    name: str = ""
    is_hdf5: bool = False
    # For each stored axis: 0 for time, 1 for rows, 2 for columns, or None.
    roles: tuple[int | None, ...] = ()
    sizes: tuple[int, ...] = ()
    packing: dict[str, Any] = field(default_factory=dict)
    # The stored coordinates, to tell files on another grid.
    axes: bytes = b""

    def read(self, steps: slice, rows: slice, columns: slice) -> Array:
        wanted = (steps, rows, columns)
        window = tuple(
            slice(0, size) if role is None else wanted[role] for role, size in zip(self.roles, self.sizes)
        )
        stored = read_deflated(self.path, self.name, window) if self.is_hdf5 else None
        if stored is None:
            with LIBRARY_LOCK, netCDF4.Dataset(self.path) as file:
                file.set_auto_maskandscale(False)
                stored = file[self.name][window]
        values = unpack(stored, self.packing)
        order = sorted(
            range(len(self.roles)), key=lambda axis: 3 if (role := self.roles[axis]) is None else role
        )
        values = values.transpose(order).reshape(*(part.stop - part.start for part in wanted), -1)
        # ERA5's `expver` holds final and preliminary data side by side, each missing where the other is not.
        merged = values[..., 0]
        for version in range(1, values.shape[-1]):
            merged = np.where(np.isnan(merged), values[..., version], merged)
        return merged


def rainfall_group(path: Path, variable: str | None) -> str:
    """The name of the group that holds the rainfall."""
    with naming(path):
        with LIBRARY_LOCK, netCDF4.Dataset(path) as file:
            groups = ["", *file.groups]
            _check_complete(path, file)
        for name in groups if len(groups) > 1 else ():
            with opened_netcdf(path, group=name or None) as group:
                if variable in group.data_vars if variable else rain_candidates(group):
                    return name
    return ""


def netcdf_piece(path: Path, group: str, layout: Layout) -> NetcdfPiece:
    """Read a file's header without xarray, which is too slow for thousands of files."""
    with naming(path), LIBRARY_LOCK, _opened_for_header(path) as root:
        _check_complete(path, root)
        root.set_auto_mask(False)
        file = root.groups.get(group, root)
        # ERA5 downloads of different years name the same axis differently.
        time_name = next(
            (name for name in (layout.time, "valid_time", "time") if name in file.variables), None
        )
        if time_name is None or layout.variable not in file.variables:
            raise RainmapError(f"{path}: it lacks '{layout.variable}' or its time axis. Leave this file out.")
        variable, time = file[layout.variable], file[time_name]
        dims = (next(iter(time.dimensions), None), *layout.space)
        if not set(layout.space) <= set(variable.dimensions):
            raise RainmapError(f"{path}: its grid is not that of the other files. Leave this file out.")
        roles = tuple(dims.index(dim) if dim in dims else None for dim in variable.dimensions)
        chunking = variable.chunking()
        stored = dict(zip(roles, chunking)) if isinstance(chunking, list) else {0: 1}
        sizes = {0: 1} | dict(zip(roles, variable.shape))
        attrs = variable.__dict__
        bounds = file.variables.get(getattr(time, "bounds", ""))
        stamps = decode_times(time[...], time.__dict__, None if bounds is None else bounds[...], path)
        packing = {key: attrs[key] for key in _PACKING if key in attrs}
        packing.setdefault("_FillValue", netCDF4.default_fillvals[variable.dtype.str[1:]])
        return NetcdfPiece(
            path,
            shape=tuple(sizes[role] for role in range(3)),
            chunks=tuple(stored.get(role, sizes[role]) for role in range(3)),
            attrs=attrs,
            **stamps._asdict(),
            name=f"{group}/{layout.variable}".lstrip("/"),
            is_hdf5=root.disk_format == "HDF5",
            roles=roles,
            sizes=variable.shape,
            packing=packing,
            axes=b"".join(
                np.float32(file[dim][:]).round(3).tobytes() for dim in layout.space if dim in file.variables
            ),
        )


def _opened_for_header(path: Path) -> netCDF4.Dataset:
    """Given a path, the library reads 4 MB just to learn the format. A mapped file is read only as needed."""
    with suppress(OSError, ValueError), path.open("rb") as file:
        if file.read(4) == b"\x89HDF":
            return netCDF4.Dataset("header", memory=mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
    return netCDF4.Dataset(path)


_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")


def unpack(stored: Array, packing: dict[str, Any]) -> Array:
    """Apply one file's own packing and fill values."""
    stored = np.ascontiguousarray(stored, stored.dtype.newbyteorder("="))
    fills = np.concatenate(
        [np.ravel(packing.get(key, np.nan)).astype(float) for key in ("_FillValue", "missing_value")]
    )
    fills = fills[np.isfinite(fills)].astype(stored.dtype)
    if str(packing.get("_Unsigned")).lower() == "true" and stored.dtype.kind == "i":
        stored, fills = (part.view(f"u{stored.itemsize}") for part in (stored, fills))
    scale, offset = float(packing.get("scale_factor", 1)), float(packing.get("add_offset", 0))
    if stored.dtype == np.float32 and not fills.size and (scale, offset) == (1, 0):
        return stored
    values = stored if stored.dtype == np.float32 else np.empty(stored.shape, np.float32)
    first, last = fills[[0, -1]].astype(float) if fills.size else (np.nan, np.nan)
    # With an offset, zero may fall between two integers.
    noise = abs(scale) / 2 if stored.dtype.kind != "f" else 0.0
    _unpack(stored.ravel(), values.ravel(), scale, offset, first, last, noise)
    return values


@compiled
def _unpack(
    stored: Array, values: Array, scale: float, offset: float, fill: float, missing: float, noise: float
) -> None:
    for at in range(stored.size):
        raw = np.float64(stored[at])
        value = raw * scale + offset
        values[at] = np.nan if (raw == fill) | (raw == missing) else 0.0 if abs(value) <= noise else value


def _check_complete(path: Path, file: netCDF4.Dataset) -> None:
    """The library reads the lost end of a classic file as zeros, without complaint."""
    if file.disk_format == "NETCDF3":
        needed = sum(int(variable.size) * variable.dtype.itemsize for variable in file.variables.values())
        if path.stat().st_size < needed:
            raise RainmapError(f"{path}: the file is cut short. Fetch it again, or leave it out.")
