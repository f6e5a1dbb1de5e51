"""The caution that goes with every result from coarse cells."""

import xarray as xr

from rainmap.core.conventions import caution
from rainmap.core.quantities import MINUTES_PER_MONTH
from rainmap.geo.grids import cell_size_km

# "About 5 km": a 0.05° grid, at 5.6 km, still passes.
_COARSEST_POINT_KM = 5.6
CELL_CAUTION = "Cell averages, not point rates"


def caution_if_coarse(curve: xr.Dataset) -> None:
    size = cell_size_km(curve)
    if size is None or size <= _COARSEST_POINT_KM:
        return
    effect = (
        "smooth out heavy rain, often to under half the rate at a gauge, so links "
        "planned from this would fail too often"
    )
    if curve.attrs["integration_time"] >= MINUTES_PER_MONTH:
        effect = "smooth out local totals, so rates may be too low on hills and coasts"
    message = (
        f"{CELL_CAUTION}: cells of {size:.0f} km {effect}. Adjust with --gauges, or "
        "use gauges or cells of 5 km or less."
    )
    curve.attrs["cell_average_km"] = size
    caution(curve, message)
