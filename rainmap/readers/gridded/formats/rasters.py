"""GeoTIFF, ESRI BIL and ASCII grids. Each band is a step, and only names tell its time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError, naming
from rainmap.core.quantities import MINUTES_PER_MONTH, minutes
from rainmap.core.time_axis import detect_step
from rainmap.geo.axes import raster_units
from rainmap.geo.regions import Region
from rainmap.readers.description import Description, declared, inferred
from rainmap.readers.gridded.formats.bands import Band, Timeline, rainfall_bands, timeline_of
from rainmap.readers.gridded.formats.common import Geometry, joined, raster_geometry
from rainmap.readers.gridded.formats.raster_products import Product, product_named
from rainmap.readers.gridded.pieces import Piece
from rainmap.readers.options import InputSettings
from rainmap.readers.units import parse_units

# CHIRPS and many exports mark the sea with -9999 and don't say so.
_HIGHEST_CODE = -999


class Header(NamedTuple):
    geometry: Geometry
    bands: list[Band]
    chunks: tuple[int, ...]
    # For each band.
    units: list[str | None]
    scalings: list[tuple[float, float]]
    nodata: float | None
    is_integer: bool


@dataclass(kw_only=True)
class RasterPiece(Piece):
    # For each step, the bands to add up. They are in this file, or each in a file of its own.
    steps: tuple[tuple[Band, ...], ...]
    codes: tuple[float, ...]
    zero_is_dry: bool

    def read(self, steps: slice, rows: slice, columns: slice) -> Array:
        return self.read_without((), steps, rows, columns)

    def read_without(self, codes: Sequence[float], steps: slice, rows: slice, columns: slice) -> Array:
        window = (rows.start, rows.stop), (columns.start, columns.stop)
        terms = [self._bands(bands, [*codes, *self.codes], window) for bands in zip(*self.steps[steps])]
        return sum(terms[1:], terms[0])

    def _bands(self, bands: Sequence[Band], codes: list[float], window: Any) -> Array:
        import rasterio

        indexes = [band.number for band in bands]
        with naming(bands[0].path), rasterio.open(bands[0].path) as raster:
            stored = raster.read(indexes, window=window, masked=not self.zero_is_dry)
            scale, offset = (
                np.array(part)[np.array(indexes) - 1, None, None] for part in (raster.scales, raster.offsets)
            )
        values = np.ma.filled(stored.astype(float), np.nan)
        is_code = (values <= _HIGHEST_CODE) & (values * scale + offset < 0)
        for code in codes:
            is_code |= np.isclose(values, code, 3e-7, 0)
        return np.where(is_code, np.nan, values * scale + offset).astype(np.float32)


def open_rasters(
    files: list[Path], format_name: str, settings: InputSettings, region: Region | None
) -> xr.DataArray:
    headers = {path: _header(path) for path in files}
    bands, variable = rainfall_bands(
        [band for each in headers.values() for band in each.bands], settings.variable
    )
    first = headers[bands[0].path]
    for path in dict.fromkeys(band.path for band in bands):
        if not headers[path].geometry.matches(first.geometry):
            raise RainmapError(
                f"{path}: its grid differs from {bands[0].path.name}'s. Leave one of them out; or, if they "
                "are tiles of one map, join them with gdal_merge."
            )
    timeline = timeline_of(bands, settings)
    settings = _applied(timeline, replace(settings, date_order=None), bands[0].path)
    product = _product(bands[0], first, settings)
    zero_is_dry, warnings = _zeros([headers[band.path] for band in bands], timeline, product, settings)
    if product.units and product.units.value != "mm":
        warnings.append(
            f"Read in units of {product.units.value}: {product.units.reason}. --units overrides that."
        )
    described = Description(
        format=declared(format_name, "the header"), variable=variable, units=product.units,
        time_convention=timeline.convention,
        missing=inferred(f"nodata, and {_HIGHEST_CODE} or less", "no rainfall is so low"),
    )  # fmt: skip
    placed: list[tuple[Piece, Geometry]] = []
    dated = zip_longest(timeline.steps, timeline.moments or ())
    for paths, group in groupby(dated, lambda step: [band.path for band in step[0]]):
        steps, moments = zip(*group)
        header, own = headers[paths[0]], _product(steps[0][0], headers[paths[0]], settings)
        units = own.units.value if own.units else header.units[steps[0][0].number - 1]
        piece = RasterPiece(
            paths[0], (len(steps), header.geometry.y.size, header.geometry.x.size),
            (min(header.chunks[0], len(steps)), *header.chunks[1:]), {"units": units} if units else {},
            np.array(moments, "datetime64[s]") if timeline.moments else None,
            MINUTES_PER_MONTH if len(paths) > 1 else own.minutes,
            described=described, steps=steps, codes=own.codes, zero_is_dry=zero_is_dry and header.nodata == 0,
        )  # fmt: skip
        placed.append((piece, header.geometry))
    return joined(placed, "bands", "", [*timeline.warnings, *warnings], settings, region)


def _header(path: Path) -> Header:
    import rasterio

    with naming(path), rasterio.open(path) as raster:
        stored = np.dtype(raster.dtypes[0])
        # GDAL would fill what is absent with zeros.
        if (
            raster.driver == "EHdr"
            and path.stat().st_size < raster.count * np.prod(raster.shape) * stored.itemsize
        ):
            raise RainmapError(
                f"{path}: it is shorter than its header says. Fetch it again, or leave it out."
            )
        by_pixel = raster.profile.get("interleave") == "pixel"
        return Header(
            raster_geometry(raster, path),
            [
                Band(path, index, text or "", raster.count == 1)
                for index, text in enumerate(raster.descriptions, 1)
            ],
            (raster.count if by_pixel else 1, *raster.block_shapes[0]),
            [
                units or raster.tags(index).get("units") or raster_units(raster)
                for index, units in enumerate(raster.units, 1)
            ],
            list(zip(raster.scales, raster.offsets)),
            raster.nodata,
            stored.kind in "iu",
        )


def _product(band: Band, header: Header, settings: InputSettings) -> Product:
    is_stated = bool(
        settings.units or header.units[band.number - 1] or header.scalings[band.number - 1] != (1, 0)
    )
    return product_named(band.path, header.is_integer, is_stated)


def _applied(timeline: Timeline, settings: InputSettings, where: Path) -> InputSettings:
    """The options that are left for the record, once the names have been read."""
    is_summed = len(timeline.steps[0]) > 1
    if is_summed and settings.integration_time and minutes(settings.integration_time) != MINUTES_PER_MONTH:
        raise RainmapError(
            f"{where}: pentads and dekads vary in length, and are summed to months. Drop --integration-time."
        )
    if is_summed and settings.units and parse_units(settings.units, where).per_minutes:
        raise RainmapError(
            f"{where}: pentads and dekads are summed to months, which rates cannot be. Use totals."
        )
    if timeline.is_climatology and settings.integration_time is None:
        settings = replace(settings, integration_time="1month")
    return settings


def _zeros(
    headers: list[Header], timeline: Timeline, product: Product, settings: InputSettings
) -> tuple[bool, list[str]]:
    """Whether nodata=0 is overruled. Few months are dry, so in monthly totals 0 is likelier the sea."""
    if not any(header.nodata == 0 and header.scalings[0][1] == 0 for header in headers):
        return False, []
    step = minutes(settings.integration_time) if settings.integration_time else product.minutes
    if step is None and timeline.moments:
        step = detect_step(np.unique(np.array(timeline.moments, "datetime64[s]")))
    if step and step >= MINUTES_PER_MONTH and len(timeline.steps[0]) == 1:
        return False, ["The files declare nodata=0, so a month without rain counts as missing."]
    return True, [
        "The files declare nodata=0, which would make all dry time missing. Zeros are read as dry, so cells "
        "outside the data are dry too."
    ]
