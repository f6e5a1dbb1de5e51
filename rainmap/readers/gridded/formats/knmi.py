"""KNMI's radar composites.

Specification: Roozekrans and Holleman, KNMI HDF5 data format specification, version 3.5.
"""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any

from pyproj import Proj

from rainmap.core.errors import RainmapError, listing
from rainmap.core.hdf5 import LIBRARY_LOCK
from rainmap.readers.gridded.formats.common import Axis, Geometry
from rainmap.readers.gridded.formats.names import MONTHS
from rainmap.readers.gridded.formats.radar import Hdf5Piece, Image, attributes, description, required, stamp

_RAIN = r".*(PRECIP|RAIN).*\[MM(/H)?\]"
_NUMBER = r"[-+]?[\d.]+(?:E[-+]?\d+)?"


def describe(path: Path, variable: str | None) -> Image:
    import h5py

    with LIBRARY_LOCK, h5py.File(path) as file:
        held = {
            name: str(attributes(file[name]).get("image_geo_parameter")).upper()
            for name in file
            if re.fullmatch(r"image\d+", name)
        }
        image = _chosen(held, variable, path)
        overview, calibration = attributes(file["overview"]), attributes(file[image].get("calibration"))
        place = attributes(file["geographic"], file["geographic"].get("map_projection"))
        stored = file[f"{image}/image_data"]
        shape, chunks = stored.shape, stored.chunks or stored.shape
    start, end = map(_moment, required(overview, "product_datetime_start product_datetime_end", path))
    is_rate = held[image].endswith("/H]")
    codes = ("calibration_missing_data", "calibration_out_of_image")
    piece = Hdf5Piece(
        path, (1, *shape), (1, *chunks), {"units": "mm/h" if is_rate else "mm"}, stamp(end),
        (end - start).total_seconds() / 60 or None,
        scaling=_scaling(calibration, path), dataset=f"{image}/image_data",
        missing=tuple(float(calibration[name]) for name in codes if name in calibration),
        described=description("KNMI HDF5", held[image], is_rate, "missing data and out of image"),
    )  # fmt: skip
    return Image(piece, _geometry(place, shape, path), "rain_rate" if is_rate else "precipitation")


def _chosen(held: dict[str, str], variable: str | None, path: Path) -> str:
    rain = [name for name, quantity in held.items() if re.fullmatch(_RAIN, quantity)]
    if not rain:
        raise RainmapError(
            f"{path}: it holds {listing(dict.fromkeys(held.values())) or 'no image'}. Reflectivity and the "
            "like are no rainfall: use a product of precipitation, such as RAD_NL25_RAC."
        )
    if len(rain) > 1:
        raise RainmapError(f"{path}: it holds {len(rain)} images, as a forecast does. Use measured rainfall.")
    if variable is not None and variable.upper() not in (rain[0].upper(), held[rain[0]]):
        raise RainmapError(f"{path}: its rainfall is {rain[0]}, not '{variable}'. Drop --variable.")
    return rain[0]


def _scaling(calibration: dict[str, Any], path: Path) -> tuple[float, float]:
    (formula,) = required(calibration, "calibration_formulas", path)
    match = re.fullmatch(rf"GEO=({_NUMBER})\*PV\+?({_NUMBER})?", formula.upper().replace(" ", ""))
    if not match:
        raise RainmapError(f"{path}: its calibration '{formula}' is not linear. Convert it to CF NetCDF.")
    return float(match[1]), float(match[2] or 0)


def _moment(text: str) -> datetime:
    """Such as 26-AUG-2010;00:05:00.000, whatever the locale. The hour may be 24."""
    day, month, year, hour, minute = re.split(r"[-;:]", text.strip())[:5]
    date = datetime(int(year), MONTHS[month.lower()], int(day))
    return date + timedelta(hours=int(hour), minutes=int(minute))


def _geometry(place: dict[str, Any], shape: tuple[int, int], path: Path) -> Geometry:
    projection, row, column, height, width = required(
        place,
        "projection_proj4_params geo_row_offset geo_column_offset geo_pixel_size_y geo_pixel_size_x",
        path,
    )
    # Offsets count cells from the projection's origin, and sizes are in km.
    y, x = (
        Axis(row * height * 1000, height * 1000, shape[0]),
        Axis(column * width * 1000, width * 1000, shape[1]),
    )
    crs = _in_metres(projection)
    if "geo_product_corners" in place:
        west, north = _projection(crs)(*place["geo_product_corners"][2:4])
        if not abs(west - x.edge) + abs(north - y.edge) <= 3 * abs(x.spacing):
            raise RainmapError(
                f"{path}: its corners do not fit its projection, so its place is unsure. Convert it to CF "
                f"NetCDF."
            )
    return Geometry(crs, y, x)


def _in_metres(projection: str) -> str:
    """Older files give the Earth's radii in km, which PROJ takes for another planet's."""
    projection = re.sub(r"\+units=\w+", "", projection)
    return re.sub(
        r"(\+[abR]=)(6\d{3}(\.\d*)?)(?!\S)", lambda km: f"{km[1]}{float(km[2]) * 1000:.3f}", projection
    )


_projection = lru_cache(maxsize=4)(Proj)
