"""Many gridded files to one lazy record."""

from collections.abc import Sequence
from typing import Any

import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr

from rainmap.core.conventions import Array, add_line, warn
from rainmap.core.errors import RainmapError, listing
from rainmap.core.products import product_in
from rainmap.core.quantities import MINUTES_PER_MONTH, MINUTES_PER_YEAR, minutes
from rainmap.core.time_axis import change_of_step, detect_step
from rainmap.geo.grids import cell_size_km, grid_dims
from rainmap.geo.regions import Region
from rainmap.readers.gridded.accumulation import read_units, to_depths
from rainmap.readers.gridded.cropping import crop
from rainmap.readers.gridded.pieces import Piece, join
from rainmap.readers.gridded.stamps import blanks_text
from rainmap.readers.options import InputSettings
from rainmap.readers.units import find_units


def record_of(
    pieces: Sequence[Piece], alike: list[bool], grid: xr.Dataset, name: str, stated: dict[str, Any],
    settings: InputSettings, region: Region | None,
) -> xr.DataArray:  # fmt: skip
    first = pieces[0]
    for piece, same_grid in zip(pieces, alike):
        _check_alike(piece, first, same_grid)
    where = listing((piece.path.name for piece in pieces), 1)
    is_dated = all(piece.times is not None for piece in pieces) and settings.start is None
    if is_dated:
        pieces = sorted(pieces, key=lambda piece: np.asarray(piece.times)[0])
    grid, rows, columns = crop(grid, region, where)
    values = join(pieces, rows, columns)
    record = xr.DataArray(values, grid.coords, ("time", *grid_dims(grid)), name, grid.attrs)
    # A cell that the user picks out must still be known as an average.
    if size := cell_size_km(record):
        record.attrs["grid_cell_km"] = size
    if product := product_in(first.path.name, name, *first.attrs.values(), *stated.values()):
        record.attrs["product"] = product
    if is_dated:
        record = _without_blanks(record, pieces)
        record = _in_order(record, np.concatenate([piece.times for piece in pieces]), pieces, settings)
        _check_one_step(record["time"].values, pieces)
    elif settings.integration_time:
        record = record.assign_coords(time=_counted_times(record, settings, where))
    elif settings.start:
        raise RainmapError(f"{where}: --start needs --integration-time, the length of each step. Give both.")
    else:
        record = record * np.float32(
            read_units(record, first.attrs.get("units"), settings, where).millimetres
        )
        warn(record, f"{where} has no dates. For statistics, give --integration-time and --start.")
        return record.assign_coords(time=np.arange(len(values))).assign_attrs(units="mm")
    return to_depths(
        record, first.attrs | {"history": stated.get("history", "")}, first.bounded_minutes, settings, where
    )


def _check_alike(piece: Piece, first: Piece, same_grid: bool) -> None:
    def calendar(piece: Piece) -> Any:
        return None if piece.times is None else getattr(piece.times[0], "calendar", "standard")

    units = [find_units(str(each.attrs.get("units"))) for each in (piece, first)]
    for same, what in (
        (same_grid and piece.shape[1:] == first.shape[1:], "grid differs"),
        (units[0] == units[1], "units differ"),
        (calendar(piece) == calendar(first), "calendar differs"),
    ):
        if not same:
            raise RainmapError(f"{piece.path}: its {what} from {first.path.name}'s. Leave one of them out.")


def _without_blanks(record: xr.DataArray, pieces: Sequence[Piece]) -> xr.DataArray:
    dated = np.concatenate(
        [np.ones(piece.shape[0], bool) if piece.dated is None else piece.dated for piece in pieces]
    )
    if dated.all():
        return record
    warn(record, blanks_text(int((~dated).sum())))
    return record.isel(time=dated)


def _in_order(
    record: xr.DataArray, times: Array, pieces: Sequence[Piece], settings: InputSettings
) -> xr.DataArray:
    if (times[1:] > times[:-1]).all():
        return record.assign_coords(time=times)
    _, first, which = np.unique(times, return_index=True, return_inverse=True)
    last = len(times) - 1 - np.unique(times[::-1], return_index=True)[1]
    repeats = np.setdiff1d(np.arange(len(times)), first)
    if repeats.size and settings.duplicates is None:
        later, earlier = record.data[repeats], record.data[first[which[repeats]]]
        # Each file has its own packing, so equal values may differ by a rounding step.
        excess = (
            da.nanmax(da.nan_to_num(abs(later - earlier)), axis=(1, 2)) - 1e-3 * da.nan_to_num(later).max()
        )
        if (differing := repeats[excess.compute(scheduler="threads") > 0]).size:
            owner = np.repeat(
                [piece.path.name for piece in pieces], [len(np.asarray(piece.times)) for piece in pieces]
            )
            raise RainmapError(
                f"{owner[differing[0]]}: {times[differing[0]]} is also in "
                f"{owner[first[which[differing[0]]]]}, "
                "with other values. Remove one, or give --duplicates first or last."
            )
    if repeats.size:
        add_line(record, "reading", f"{repeats.size} repeated time steps counted once")
    kept = last if settings.duplicates == "last" else first
    return record.isel(time=kept).assign_coords(time=times[kept])


def _check_one_step(times: Array, pieces: Sequence[Piece]) -> None:
    if change := change_of_step(times, detect_step(times)):
        owner = next(piece for piece in pieces if times[change[0]] in np.asarray(piece.times))
        raise RainmapError(f"{owner.path}: {change[1]}. Read them apart, or sum them to one step first.")


def _counted_times(record: xr.DataArray, settings: InputSettings, where: str) -> pd.DatetimeIndex:
    step = minutes(str(settings.integration_time))
    if settings.start is None:
        warn(
            record,
            f"{where} has no dates, so it is taken to start on 1 January. --start gives the true date.",
        )
        record.attrs["undated"] = 1
    frequency: Any = {MINUTES_PER_MONTH: "MS", MINUTES_PER_YEAR: "YS"}.get(step, pd.Timedelta(minutes=step))
    try:
        return pd.date_range(
            pd.Timestamp.fromisoformat(settings.start or "2001-01-01"), periods=len(record), freq=frequency
        )
    except ValueError:
        raise RainmapError(f"--start '{settings.start}' is no date. Write it like 1983-01-01.") from None
