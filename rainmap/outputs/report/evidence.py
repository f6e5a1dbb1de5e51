"""What the report works out beyond the study's results."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainmap.core.conventions import at_probability
from rainmap.geo import itu_maps
from rainmap.geo.grids import grid_dims, lon_lat
from rainmap.geo.resampling import sample_at
from rainmap.outputs.colours import level_text
from rainmap.outputs.fields import Field, field_of
from rainmap.outputs.figures.furniture import Canvas
from rainmap.outputs.products import Drawn
from rainmap.outputs.report.subject import Converted
from rainmap.validation.other_years import Skill, skill_in_other_years, year_by_year

_SAMPLED_CELLS = 12
_POINTER_STEPS = 180


def thinned(data: Any) -> Any:
    """A grid's record or curves at a lattice of its cells: a second pass over all would double the run."""
    return data.isel(
        {dim: slice(None, None, -(-data.sizes[dim] // _SAMPLED_CELLS)) for dim in grid_dims(data)}
    )


def other_years(source: Converted, method: str) -> tuple[pd.DataFrame, Skill | None]:
    """R0.01 year by year, and the skill of maps made by `method`. Statistics have neither."""
    if not isinstance(source.data, xr.DataArray):
        return pd.DataFrame(), None
    record = thinned(source.data).compute().sortby("time")
    return year_by_year(record, source.convert), skill_in_other_years(record, source.convert, method)


def difference_from_itu(grid: xr.Dataset) -> Field | None:
    if not itu_maps.is_installed() or grid.attrs.get("short_period"):
        return None
    theirs = itu_maps.look_up("r0p01", *lon_lat(grid, "The comparison"))
    ours = at_probability(grid["rain_rate"], 0.01).drop_vars("probability")
    return field_of(grid.assign(difference=100 * (ours / theirs.where(theirs > 0.1) - 1)), 0.01, "difference")


def pointer_data(base: Drawn, fields: dict[str, Field]) -> dict[str, Any]:
    """Every field's value at a lattice over a figure's frame, so that the page needs no projection."""
    axes = base.figure.axes[0]
    canvas, frame = Canvas(axes, base.contours.region.centre[0]), axes.get_position()
    west, south, east, north = canvas.frame.bounds
    centres = (np.arange(_POINTER_STEPS) + 0.5) / _POINTER_STEPS
    lon, lat = (
        np.ravel(part)
        for part in canvas.lon_lat(
            *np.meshgrid(west + centres * (east - west), north - centres * (north - south))
        )
    )
    lon, lat = (np.where(np.isfinite(part), part, np.nan) for part in (lon, lat))
    inside = np.flatnonzero(base.contours.region.holds(lon, lat))
    lon, lat = lon[inside], lat[inside]
    return {
        "frame": [frame.x0, 1 - frame.y1, frame.width, frame.height],
        "steps": _POINTER_STEPS,
        "cells": inside.tolist(),
        "lon": ((lon + 180) % 360 - 180).round(2).tolist(),
        "lat": lat.round(2).tolist(),
        "layers": [
            {
                "title": title,
                "unit": field.look.unit,
                "values": _texts(field, sample_at(field.values, lon, lat).values),
            }
            for title, field in fields.items()
        ],
    }


def value_text(field: Field, value: float) -> str:
    if field.at_most and value < field.at_most:
        return f"≤ {level_text(field.at_most)}"
    if field.at_least and value > field.at_least:
        return f"≥ {level_text(field.at_least)}"
    return (
        ""
        if np.isnan(value)
        else f"{value:.4f}"
        if field.look.prefix == "availability"
        else f"{value:.{0 if abs(value) >= 100 else 1}f}"
    )


def _texts(field: Field, values: Any) -> str:
    return "|".join(value_text(field, value) for value in values.tolist())
