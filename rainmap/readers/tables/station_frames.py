"""A list of stations that is a DataFrame or a GeoDataFrame."""

from typing import Any

import numpy as np
import pandas as pd

from rainmap.core.errors import RainmapError
from rainmap.geo.coordinates import WGS84, parse_crs, transform_points
from rainmap.readers.tables.cells import Column, Table
from rainmap.readers.tables.sources import Source
from rainmap.readers.tables.vocabulary import role_of

_NAME = "The frame of stations"


def has_points(frame: pd.DataFrame) -> bool:
    return any(str(dtype) == "geometry" for dtype in frame.dtypes)


def frame_table(frame: pd.DataFrame, crs: str | None) -> Table:
    """The frame as if read from a file. Points become lat and lon; `crs` is for those that have none."""
    if frame.empty:
        raise RainmapError(f"{_NAME} is empty. Give it a row for each station, with lat and lon.")
    columns = [_column(str(name), each) for name, each in frame.items() if str(each.dtype) != "geometry"]
    if has_points(frame):
        columns = [column for column in columns if column.role not in ("lat", "lon", "x", "y")]
        columns += _positions(frame, crs)
    roles = [column.role for column in columns]
    index = frame.index.get_level_values(0)
    # Unnamed row numbers would match stations that are numbered, and the wrong ones.
    is_meant = index.name is not None or not pd.api.types.is_integer_dtype(index)
    if "station" not in roles and is_meant:
        columns.insert(0, _column("station", index.to_series()))
    elif not ({"station", "name"} & set(roles) or roles[0] is None):
        raise RainmapError(f"{_NAME} has no identifiers. Add a column 'station', or name its index so.")
    lines = np.arange(len(frame)) + 1
    return Table(Source(_NAME, "stations", b""), columns, lines, [])


def _column(heading: str, values: pd.Series) -> Column:
    texts = values.astype(object).where(values.notna(), "").map(str)
    if pd.api.types.is_float_dtype(values):
        # One gap turns a column of whole identifiers into floats.
        texts = texts.str.removesuffix(".0")
    return Column.of(heading, texts, role_of(heading))


def _positions(frame: Any, crs: str | None) -> list[Column]:
    points = frame.select_dtypes("geometry").iloc[:, 0].array if not hasattr(frame, "crs") else frame.geometry
    if not pd.Series(points.geom_type).dropna().eq("Point").all():
        raise RainmapError(f"{_NAME} has shapes other than points. Give each station one point.")
    system = parse_crs(crs) if crs else points.crs
    if system is None:
        raise RainmapError(f"{_NAME} has no coordinate system. Set it with set_crs, or give station_crs.")
    if points.crs is not None and not points.crs.equals(system, ignore_axis_order=True):
        raise RainmapError(f"{_NAME} is in {points.crs.name}, not {crs}. Drop station_crs.")
    lon, lat = transform_points(np.asarray(points.x), np.asarray(points.y), system, WGS84)
    return [_column("lat", pd.Series(lat)), _column("lon", pd.Series(lon))]
