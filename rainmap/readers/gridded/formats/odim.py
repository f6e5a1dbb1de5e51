"""ODIM_H5 composites, as OPERA and most European services issue them.

Specification: EUMETNET OPERA weather radar information model for implementation with the HDF5 file format,
versions 2.0 to 2.4.
"""

from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS, Transformer

from rainmap.core.errors import RainmapError, listing
from rainmap.core.hdf5 import LIBRARY_LOCK
from rainmap.readers.gridded.formats.common import Axis, Geometry
from rainmap.readers.gridded.formats.radar import Hdf5Piece, Image, attributes, description, required, stamp

_RAIN = ("ACRR", "RATE")  # in mm and mm/h


def describe(path: Path, variable: str | None) -> Image:
    import h5py

    with LIBRARY_LOCK, h5py.File(path) as file:
        top = attributes(file["what"])
        if top.get("object") not in ("COMP", "IMAGE"):
            raise RainmapError(
                f"{path}: it is an ODIM {top.get('object')}, such as a polar volume or scan, and no map of "
                "rainfall. Use a composite of RATE or ACRR."
            )
        # An attribute holds for everything below it, unless it is given again there.
        layers = {
            f"{outer}/{inner}": attributes(
                file["what"], file[outer].get("what"), file[outer][inner].get("what")
            )
            for outer in file
            if outer.startswith("dataset")
            for inner in file[outer]
            if inner.startswith("data") and f"{inner}/data" in file[outer]
        }
        layer = _chosen(layers, variable, path)
        outer, stored = file[layer.split("/")[0]], file[f"{layer}/data"]
        where, how = (attributes(file.get(group), outer.get(group)) for group in ("where", "how"))
        shape, chunks = stored.shape, stored.chunks or stored.shape
    what = layers[layer]
    if what.get("product") == "MAX" or str(how.get("simulated")).lower() == "true":
        kind = "the maximum over all heights" if what.get("product") == "MAX" else "a forecast or simulation"
        raise RainmapError(f"{path}: it holds {kind}. Use a composite of the rain measured at the ground.")
    name, is_rate = what["quantity"], what["quantity"] == "RATE"
    scaling = float(what.get("gain", 1)), float(what.get("offset", 0))
    missing, dry, warnings = _codes(what, scaling)
    moment, length = _time(what, is_rate, path)
    piece = Hdf5Piece(
        path, (1, *shape), (1, *chunks), {"units": "mm/h" if is_rate else "mm"}, stamp(moment), length,
        scaling=scaling, dataset=f"{layer}/data", missing=missing, dry=dry,
        described=description("ODIM HDF5", name, is_rate, "nodata; undetect is dry"),
    )  # fmt: skip
    placing = required(where, "projdef xscale yscale LL_lon LL_lat UR_lon UR_lat", path)
    if (geometry := _geometry(shape, *placing)) is None:
        raise RainmapError(
            f"{path}: its corners do not fit its projection and cell size, so its place is unsure. "
            "Convert it to CF NetCDF."
        )
    return Image(piece, geometry, name, warnings)


def _chosen(layers: dict[str, dict[str, Any]], variable: str | None, path: Path) -> str:
    quantities = {layer: str(what.get("quantity")) for layer, what in layers.items()}
    rain = {layer: name for layer, name in quantities.items() if name in _RAIN}
    if not rain:
        raise RainmapError(
            f"{path}: it holds {listing(dict.fromkeys(quantities.values()))}. Reflectivity and the like are "
            "no rainfall: use a composite of RATE or ACRR."
        )
    wanted = variable or min(rain.values(), key=_RAIN.index)
    found = [layer for layer, name in rain.items() if wanted.lower() in (layer, name.lower())]
    if len(found) != 1:
        held = listing(f"{layer} ({name})" for layer, name in rain.items())
        raise RainmapError(
            f"{path}: its rainfall is in {held}. Name one, as in --variable {next(iter(rain))}."
        )
    return found[0]


def _codes(
    what: dict[str, Any], scaling: tuple[float, float]
) -> tuple[tuple[float, ...], tuple[float, ...], tuple[str, ...]]:
    """`nodata` was never scanned, and `undetect` was scanned and dry."""
    missing, dry = ((float(what[name]),) if name in what else () for name in ("nodata", "undetect"))
    if not missing or missing != dry:
        return missing, dry, ()
    doubt = "The files have one code for dry cells and for cells without data."
    if abs(dry[0] * scaling[0] + scaling[1]) <= abs(scaling[0]):
        return (), dry, (f"{doubt} It is read as dry, so cells beyond the radars' range are dry too.",)
    return missing, (), (f"{doubt} It is read as missing, so dry time may be lost and rates too high.",)


def _time(what: dict[str, Any], is_rate: bool, path: Path) -> tuple[datetime, float | None]:
    def moment(prefix: str) -> datetime:
        date, time = required(what, f"{prefix}date {prefix}time", path)
        return datetime.strptime(date + time.ljust(6, "0"), "%Y%m%d%H%M%S")

    nominal = moment("")
    if not {"startdate", "starttime", "enddate", "endtime"} <= set(what):
        return nominal, None
    start, end = moment("start"), moment("end")
    length = round((end - start).total_seconds() / 60)
    if length <= 0:
        return nominal, None
    # The nominal time keeps to the clock where the scans do not, but some services put it at the start.
    is_end = is_rate or abs(nominal - end) <= abs(nominal - start)
    return nominal if is_end else end, float(length)


@lru_cache(maxsize=16)
def _geometry(
    shape: tuple[int, int], projection: str, width: float, height: float, *corners: float
) -> Geometry | None:
    """Laid out from the middle, since some services give the centres of the corner cells for the corners."""
    crs = CRS(projection)
    to_plane = Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)
    (west, east), (south, north) = to_plane.transform(corners[::2], corners[1::2])
    spans = np.array([north - south, east - west])
    sizes = np.array([height, width]) / crs.axis_info[0].unit_conversion_factor
    if crs.is_geographic:
        sizes = spans / shape
    if not (sizes > 0).all() or not (np.abs(spans / sizes - shape) <= 2 + 0.002 * np.array(shape)).all():
        return None
    half = sizes * shape / 2
    y = Axis(float((south + north) / 2 + half[0]), -float(sizes[0]), shape[0])
    return Geometry(projection, y, Axis(float((west + east) / 2 - half[1]), float(sizes[1]), shape[1]))
