"""From what the user typed to files."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rainmap.core.errors import RainmapError
from rainmap.geo.layers import TIFF_SIGNATURES

ITU_RAINFALL = "itu:monthly-rainfall"
_DATA_SUFFIXES = {
    "csv", "tsv", "txt", "dat", "tab", "prn", "asc", "xlsx", "xlsm", "xls", "gz", "zip",
    "nc", "nc4", "cdf", "h5", "hdf5", "he5", "tif", "tiff", "zarr",
}  # fmt: skip
_SIGNATURES = {b"CDF\x01": "netcdf", b"CDF\x02": "netcdf", b"CDF\x05": "netcdf", b"\x89HDF": "netcdf"}
_SIGNATURES |= dict.fromkeys(TIFF_SIGNATURES, "geotiff")


def expand(source: Any) -> list[Path]:
    """The files, in order and once each, that paths, patterns and folders name."""
    if hasattr(source, "dims") or hasattr(source, "columns"):
        raise RainmapError("Only files are opened. Give a DataArray of depths straight to exceedance_curve.")
    many = isinstance(source, Iterable) and not isinstance(source, str | os.PathLike)
    files: list[Path] = []
    for name in map(str, source if many else [source]):
        path = Path(name).expanduser()
        found = [path] if path.exists() else sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
        if not found:
            raise RainmapError(f"{name}: no such file. Check the path.")
        inside = [file for path in found for file in _within(path)]
        if not inside:
            raise RainmapError(f"{name}: the folder holds no data files. Name the files themselves.")
        files += inside
    if not files:
        raise RainmapError("No input is given. Name at least one file.")
    return list({file.resolve(): file for file in files}.values())


def kind_of(path: Path) -> str:
    """'zarr', 'netcdf' (HDF5 too), 'geotiff' or 'table', by content."""
    if path.is_dir():
        return "zarr"
    with path.open("rb") as file:
        start = file.read(4)
    if start == b"GRIB":
        raise RainmapError(f"{path}: GRIB is not read. Convert it to NetCDF, or download it as NetCDF.")
    if start not in _SIGNATURES and path.suffix.lower() in (".nc", ".nc4", ".h5", ".hdf5", ".tif", ".tiff"):
        remedy = (
            "It is a zip archive: unpack it." if start[:2] == b"PK" else "Fetch it again, or leave it out."
        )
        raise RainmapError(f"{path}: empty, damaged or not what its suffix says. {remedy}")
    return _SIGNATURES.get(start, "table")


def _within(path: Path) -> list[Path]:
    if not path.is_dir() or any((path / marker).exists() for marker in ("zarr.json", ".zgroup")):
        return [path]
    children = [child for child in sorted(path.iterdir()) if not child.name.startswith((".", "~$"))]
    wanted = [
        child
        for child in children
        if (child.is_dir() and not child.is_symlink()) or child.suffix.lower()[1:] in _DATA_SUFFIXES
    ]
    return [file for child in wanted for file in _within(child)]
