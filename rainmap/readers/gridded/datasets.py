"""CF grids to a record: the first source is described, and the others must be like it."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rainmap.core.conventions import Array, warn
from rainmap.core.errors import RainmapError
from rainmap.core.time_axis import minutes_between, rounded_minutes
from rainmap.geo.axes import Layout, grid_of
from rainmap.geo.grid_mappings import mapping_name, same_mapping
from rainmap.geo.regions import Region
from rainmap.readers.description import Description, declared, given, inferred
from rainmap.readers.gridded import wrf
from rainmap.readers.gridded.layout import find_layout
from rainmap.readers.gridded.packing import Packing, packing_of
from rainmap.readers.gridded.quantity import doubt_of_quantity
from rainmap.readers.gridded.record import record_of
from rainmap.readers.gridded.sources import Source, header_of
from rainmap.readers.gridded.stamps import stated_period
from rainmap.readers.gridded.stores import doubt_of_chunks
from rainmap.readers.gridded.variables import piece_of
from rainmap.readers.options import InputSettings


class Reading(NamedTuple):
    """How a source is to be read."""

    layout: Layout
    described: Description
    attrs: dict[Any, Any]
    doubts: tuple[str, ...]
    # None for stations.
    grid: xr.Dataset | None
    mapping: str | None


def describe_source(source: Source, settings: InputSettings) -> Reading:
    header, where = header_of(source), source.path
    layout = find_layout(header, settings.variable, where)
    terms, variable = (layout.variable, *layout.added), source.variables[layout.variable]
    packing = packing_of(variable, where)
    doubts = [doubt_of_quantity(terms, variable.attrs, settings.variable is not None, where)]
    if 0 in packing.codes and not packing.offset:
        doubts.append(
            f"'{layout.variable}' declares 0 as missing, so no step is dry and totals come out too high. If "
            f"0 means dry, remove that _FillValue or missing_value."
        )
    name = "+".join(terms)
    described = Description(
        format=declared(source.format, "its content"),
        variable=given(name, "--variable") if settings.variable else inferred(name, "its name and units"),
        accumulation=wrf.expected_accumulation(name),
        missing=declared(packing.voids() or "NaN", "its attributes"),
    )
    grid = (
        wrf.with_projection(grid_of(header, layout, where), source.attrs) if len(layout.space) == 2 else None
    )
    mapping = mapping_name(header, layout.variable)
    return Reading(layout, described, dict(source.attrs), tuple(filter(None, doubts)), grid, mapping)


def open_grids(
    sources: Iterable[AbstractContextManager[Source]], reading: Reading, grid: xr.Dataset,
    settings: InputSettings, region: Region | None,
) -> xr.DataArray:  # fmt: skip
    layout, doubts = reading.layout, list(reading.doubts)
    pieces, alike, first = [], [], None
    for opened in sources:
        with opened as source:
            piece = piece_of(source, layout, is_dated=settings.start is None)
            doubts.append(doubt_of_chunks(source, layout.variable, piece.terms[0].packing))
            place = _place(source, layout, reading.mapping)
        first = first or place
        alike.append(_same_place(place, first))
        piece.described = reading.described
        pieces.append(piece)
    _check_dated(pieces, layout, settings)
    only = pieces[0]
    if len(pieces) == only.shape[0] == 1 and only.bounds is None and not settings.integration_time:
        only.bounded_minutes = _stated_minutes(reading.attrs, only.times)
    name = "+".join((layout.variable, *layout.added))
    record = record_of(pieces, alike, grid, name, reading.attrs, settings, region)
    for doubt in list(filter(None, doubts))[:5]:
        warn(record, doubt)
    return record


def _check_dated(pieces: list[Any], layout: Layout, settings: InputSettings) -> None:
    undated = next((piece for piece in pieces if piece.times is None), None)
    if undated and not (settings.start or (settings.integration_time and len(pieces) == 1)):
        raise RainmapError(
            f"{undated.path}: '{layout.variable}' has no time axis with dates. Check --variable; or, if the "
            "steps follow one another in the order of the files, give --integration-time and --start."
        )


def _stated_minutes(attrs: dict[Any, Any], times: Array | None) -> float | None:
    """Trusted only for a lone step, since tools that join files keep the first one's attributes."""
    period = stated_period(attrs)
    if period is None or times is None or times.dtype == object or times[0] != period[0]:
        return None
    length = float(rounded_minutes(minutes_between(period[:1], period[1:]))[0])
    return length if 0 < length <= 1440 else None


def _place(source: Source, layout: Layout, mapping: str | None) -> tuple[dict[str, Array], dict[Any, Any]]:
    """The axes, the corners of two-dimensional positions, and the grid mapping."""
    positions = {}
    for name in dict.fromkeys((*layout.space, layout.lat, layout.lon)):
        if (variable := source.variables.get(name)) is not None and variable.dtype.kind in "fiu":
            packing: Packing = packing_of(variable, source.path)
            values = variable.values
            if values.ndim > 1:
                ends = [[0] if dim in layout.time_dims else [0, -1] for dim in variable.dims]
                values = values[np.ix_(*ends)]
            positions[str(name)] = values.ravel() * np.float64(packing.scale) + packing.offset
    return positions, dict(source.variables[mapping].attrs) if mapping in source.variables else {}


def _same_place(place: tuple[dict[str, Array], dict[Any, Any]], first: Any) -> bool:
    def same(values: Array, others: Array) -> bool:
        return values.shape == others.shape and np.allclose(values, others, 2e-7, 1e-3, equal_nan=True)

    return (
        place[0].keys() == first[0].keys()
        and all(same(values, first[0][name]) for name, values in place[0].items())
        and same_mapping(place[1], first[1])
    )
