"""Pack Natural Earth's 1:10m countries (public domain) for the package.

python tools/pack_borders.py ne_10m_admin_0_countries.shp
"""

import sys

import geopandas
import numpy as np
import shapely

from rainmap.geo.borders import BORDERS_FILE, DEGREES_PER_UNIT

NAME_COLUMNS = ["ISO_A2_EH", "ISO_A3_EH", "ADM0_A3", "NAME", "NAME_LONG", "NAME_EN", "ADMIN", "FORMAL_EN"]


def main(source: str) -> None:
    countries = geopandas.read_file(source)
    # Largest first, so that a code shared with a dependency finds the country itself.
    countries = countries.iloc[np.argsort(-shapely.area(countries.geometry.values))]
    shapes = shapely.set_precision(shapely.make_valid(np.array(countries.geometry)), DEGREES_PER_UNIT)
    _, points, (rings, polygons, parts) = shapely.to_ragged_array(shapes)
    steps = np.diff(np.round(points / DEGREES_PER_UNIT).astype("<i4"), axis=0, prepend=0).astype("<i4")
    np.savez_compressed(
        BORDERS_FILE,
        step_bytes=steps.view(np.uint8).T.copy(),
        rings=rings,
        polygons=polygons,
        parts=parts,
        names=countries[NAME_COLUMNS].fillna("").replace("-99", "").to_numpy(dtype=str),
    )


if __name__ == "__main__":
    main(sys.argv[1])
