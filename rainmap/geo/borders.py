"""Country borders from Natural Earth, bundled so that nothing is ever downloaded."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

BORDERS_FILE = Path(__file__).with_name("countries.npz")
DEGREES_PER_UNIT = 1e-4


class Country(NamedTuple):
    code: str
    name: str
    aliases: tuple[str, ...]
    geometry: shapely.Geometry


@cache
def countries() -> tuple[Country, ...]:
    with np.load(BORDERS_FILE) as packed:
        points = packed["step_bytes"].T.copy().view("<i4").cumsum(axis=0) / round(1 / DEGREES_PER_UNIT)
        offsets = (packed["rings"], packed["polygons"], packed["parts"])
        names = packed["names"].tolist()
    shapes = shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, points, offsets)
    return tuple(
        Country(row[2], row[3], tuple(filter(None, row)), shape) for row, shape in zip(names, shapes)
    )


def find_country(name: str) -> Country | None:
    """Look a country up by ISO code or English name, in any letter case."""
    wanted = name.strip().casefold()
    return next((country for country in countries() if wanted in map(str.casefold, country.aliases)), None)
