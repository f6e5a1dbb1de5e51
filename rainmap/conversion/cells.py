"""From a grid cell's average to the rate at a point: which route a product takes."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError, check_choice
from rainmap.core.products import RADAR, product_in
from rainmap.core.quantities import MINUTES_PER_DAY
from rainmap.geo.grids import averaged_over_km, grid_dims

ROUTES = ("totals", "area", "greater", "plain")
# Radar keeps the rare rates of cells up to this size to within 3 %.
_FINE_KM = 2.5
# Where averaging hourly radar halves the rare rates, and how that grows with the step
# (tools/check_accuracy.py).
_HALVING_KM, _BY_SIZE, _BY_STEP = 45.0, 1.3, 0.5
# A fine cell's own rate below this share of what its totals imply is that of a smooth product.
TOO_SMOOTH = 0.5


class Route(NamedTuple):
    name: str  # one of ROUTES, or "fine"
    size_km: float  # 0 for a lone cell of a known product
    product: str | None

    @property
    def text(self) -> str:
        size = f" of {float(f'{self.size_km:.2g}'):g} km" if self.size_km else ""
        cells = f"{self.product or 'unidentified'} cells{size}"
        how = {
            "totals": "point rates estimated from each cell's totals, not from its own intensities",
            "area": "point rates from each cell's own, by an area-to-point factor",
            "greater": "point rates from each cell's totals or from its own rates, whichever is greater",
            "fine": "each cell's own rates taken as point rates, unless far below what its totals imply",
            "plain": "each cell's own average rates",
        }
        return f"{cells[0].upper()}{cells[1:]}: {how[self.name]}"


def route_of(curve: xr.Dataset, asked: str | None) -> Route | None:
    """None for gauges, and for what already stands for points."""
    check_choice("cells", asked, ROUTES)
    size = averaged_over_km(curve)
    is_made = {"point_values", "interpolation", "source_integration_time"} & set(curve.attrs)
    if is_made or (size is None and "product" not in curve.attrs):
        if asked not in (None, "plain"):
            raise RainmapError(
                f"cells={asked} is for averages over grid cells. Give --cell-size, or drop it."
            )
        return None
    product = curve.attrs.get("product") or (
        product_in(curve.attrs.get("inputs")) if grid_dims(curve) else None
    )
    size, step = size or 0.0, curve.attrs["integration_time"]
    if step > MINUTES_PER_DAY or "rain_rate" not in curve:
        return Route("plain" if asked == "plain" else "totals", size, product)
    if asked:
        return Route(asked, size, product)
    if step <= 1 and product != RADAR:
        return None
    if product == RADAR:
        return Route("area", size, product)
    if product:
        return Route("totals", size, product)
    return Route("fine" if size <= _FINE_KM and step < MINUTES_PER_DAY else "greater", size, None)


def area_to_point(probability: Array, size_km: float, step: float) -> Array:
    """The factor for true area averages, against cells of 1 km. Common rates lose nothing by averaging."""
    halving = _HALVING_KM * (step / 60) ** _BY_STEP
    factor = (1 + (max(size_km, 1) / halving) ** _BY_SIZE) / (1 + halving**-_BY_SIZE)
    return factor ** np.clip(-np.log10(probability) / 2, 0, 1)
