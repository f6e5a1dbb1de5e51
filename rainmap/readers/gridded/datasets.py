"""CF grids to a record: the first source is described, and the others must be like it."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rainmap.core.conventions import Array, warn
from rainmap.geo.axes import Layout, grid_of
from rainmap.geo.grid_mappings import mapping_name, same_mapping
from rainmap.geo.regions import Region
from rainmap.readers.description import Description, declared, given, inferred
from rainmap.readers.gridded import dating, wrf
from rainmap.readers.gridded.layout import find_layout
from rainmap.readers.gridded.packing import packing_of
from rainmap.readers.gridded.quantity import doubt_of_quantity
from rainmap.readers.gridded.record import record_of
from rainmap.readers.gridded.sources import Source, header_of
from rainmap.readers.gridded.stores import doubt_of_chunks
from rainmap.readers.gridded.variables import piece_of
from rainmap.readers.options import InputSettings

_MOST_DOUBTS = 5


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
            piece = piece_of(source, layout, needs_dates=settings.start is None)
            doubts.append(doubt_of_chunks(source, layout.variable, piece.terms[0].packing))
            place = _place(source, layout, reading.mapping)
        first = first or place
        alike.append(_same_place(place, first))
        piece.described = reading.described
        pieces.append(piece)
    name = "+".join((layout.variable, *layout.added))
    if dates := dating.dates_by_name(pieces, settings):
        dating.dated_by_name(pieces, dates)
        settings = replace(settings, date_order=None)
    elif any(piece.times is None for piece in pieces):
        order = dating.counting_order(pieces, name, settings)
        pieces, alike = [pieces[at] for at in order], [alike[at] for at in order]
        settings = replace(settings, date_order=None) if len(pieces) > 1 else settings
    only = pieces[0]
    if len(pieces) == only.shape[0] == 1 and only.bounds is None and not settings.integration_time:
        only.bounded_minutes = dating.stated_minutes(reading.attrs, only)
    record = record_of(pieces, alike, grid, name, reading.attrs, settings, region)
    for doubt in list(filter(None, doubts))[:_MOST_DOUBTS]:
        warn(record, doubt)
    return record


def _place(source: Source, layout: Layout, mapping: str | None) -> tuple[dict[str, Array], dict[Any, Any]]:
    """The axes, the corners of two-dimensional positions, and the grid mapping."""
    positions = {}
    for name in dict.fromkeys((*layout.space, layout.lat, layout.lon)):
        if (variable := source.variables.get(name)) is not None and variable.dtype.kind in "fiu":
            packing = packing_of(variable, source.path)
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
