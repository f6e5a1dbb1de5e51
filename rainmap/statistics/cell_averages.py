"""The caution that goes with a curve of cell averages, until a conversion makes point rates of it."""

import xarray as xr

from rainmap.core.conventions import caution
from rainmap.core.products import RADAR
from rainmap.core.quantities import MINUTES_PER_MONTH
from rainmap.geo.grids import averaged_over_km

# "About 5 km": a 0.05° grid, at 5.6 km, still passes, unless its product is known to be coarser than its
# cells.
_COARSEST_POINT_KM = 5.6
CELL_CAUTION = "Cell averages, not point rates"


def caution_if_coarse(curve: xr.Dataset) -> None:
    size, product = averaged_over_km(curve), curve.attrs.get("product")
    if size is None or (size <= _COARSEST_POINT_KM and product in (None, RADAR)):
        return
    effect = (
        "smooth out heavy rain, often to under half the rate at a gauge, so links planned from this would "
        "fail too often"
    )
    if curve.attrs["integration_time"] >= MINUTES_PER_MONTH:
        effect = "smooth out local totals, so rates may be too low on hills and coasts"
    curve.attrs["cell_average_km"] = size
    caution(
        curve,
        f"{CELL_CAUTION}: {product + ' ' if product else ''}cells of {size:.0f} km {effect}. Convert with "
        f"plain auto, which gives point rates, or adjust with --gauges.",
    )


def without_cell_caution(attrs: dict) -> dict:
    kept = {name: value for name, value in attrs.items() if name != "cell_average_km"}
    for name in ("cautions", "warnings"):
        rest = [line for line in str(kept.pop(name, "")).splitlines() if not line.startswith(CELL_CAUTION)]
        if rest:
            kept[name] = "\n".join(rest)
    return kept
