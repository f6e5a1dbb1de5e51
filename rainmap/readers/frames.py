"""pandas objects as tables, so that they get the same reading and checks as a file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from rainmap.core.errors import RainmapError


@contextmanager
def as_file(data: pd.DataFrame | pd.Series) -> Iterator[Path]:
    """A temporary CSV file named for the object's type. Messages then count its rows from 0."""
    name = "Series" if isinstance(data, pd.Series) else "DataFrame"
    with TemporaryDirectory() as folder:
        path = Path(folder) / name
        _flat(data).to_csv(path, index=False, encoding="utf-8")
        try:
            yield path
        except RainmapError as error:
            text = str(error).replace(str(path), name)
            error.args = (re.sub(r"\bline (\d+)", lambda line: f"row {int(line[1]) - 2}", text),)
            raise


def _flat(data: pd.DataFrame | pd.Series) -> pd.DataFrame:
    """With one line of headings, and with what the index and a geometry hold as columns."""
    frame = data.to_frame("rain" if data.name is None else data.name) if isinstance(data, pd.Series) else data
    if getattr(frame, "active_geometry_name", None):
        frame = _with_positions(frame)
    headings = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    columns = [(heading, frame.iloc[:, at].array) for at, heading in enumerate(headings)]
    for level in reversed(range(frame.index.nlevels)):
        index = frame.index.get_level_values(level)
        if _holds_times(index):
            columns.insert(0, ("time", index.array))
        elif str(index.name) not in headings and (index.name is not None or index.dtype.kind not in "iu"):
            columns.insert(0, (str(index.name or "station"), index.array))
    plain = [
        pd.Series(values.to_timestamp() if isinstance(values.dtype, pd.PeriodDtype) else values, name=heading)
        for heading, values in columns
    ]
    return pd.concat(plain, axis=1) if plain else pd.DataFrame()


def _holds_times(index: pd.Index) -> bool:
    if index.inferred_type == "string" and index.name is None:
        return bool(index.str.match(r"\d{1,4}[-./]\d\d?\b").all())
    return index.inferred_type in ("datetime64", "datetime", "date", "period")


def _with_positions(frame: pd.DataFrame) -> pd.DataFrame:
    if frame.crs is None or not (frame.geom_type.dropna() == "Point").all():
        raise RainmapError("GeoDataFrame: its geometry must be points with a CRS. Set one with set_crs.")
    points = frame.geometry.to_crs(4326)
    rest = pd.DataFrame(frame.drop(columns=frame.active_geometry_name))
    is_position = rest.columns.astype(str).str.fullmatch("(?i)lat(itude)?|lon(g(itude)?)?|x|y")
    return rest.loc[:, ~is_position].assign(lat=points.y, lon=points.x)
