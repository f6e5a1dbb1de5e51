"""Which reader a file is for."""

from pathlib import Path

from rainmap.core.errors import RainmapError
from rainmap.geo.layers import TIFF_SIGNATURES

DATA_SUFFIXES = {
    "csv", "tsv", "txt", "dat", "tab", "prn", "asc", "xlsx", "xlsm", "xls", "gz", "zip",
    "nc", "nc4", "cdf", "h5", "hdf5", "he5", "tif", "tiff", "zarr",
}  # fmt: skip
_SIGNATURES = {b"CDF\x01": "netcdf", b"CDF\x02": "netcdf", b"CDF\x05": "netcdf", b"\x89HDF": "netcdf"}
_SIGNATURES |= dict.fromkeys(TIFF_SIGNATURES, "geotiff")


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


def is_data_file(path: Path) -> bool:
    """Whether a file found in a folder or an archive is to be read."""
    return path.suffix.lower()[1:] in DATA_SUFFIXES
