"""One map's worth of a result, with the words that go with it."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import xarray as xr

from rainmap.completeness import is_usable
from rainmap.conventions import at_probability
from rainmap.errors import RainmapError, check_choice
from rainmap.geo.coordinates import parse_crs
from rainmap.geo.grids import cell_size_km, crs_of, grid_dims, is_regular
from rainmap.geo.resampling import region_of, regrid
from rainmap.quantities import layer_name

MAPPED_PROBABILITIES = (0.01, 0.001)


class Look(NamedTuple):
    prefix: str
    title: str
    unit: str
    colours: str


# The first of these that a result holds is what it is about. All scales are safe for colour-blind readers.
LOOKS = {
    "attenuation": Look("a", "Rain attenuation exceeded for {time}", "dB", "YlOrBr"),
    "rain_rate": Look("r", "Rain rate exceeded for {time}", "mm/h", "YlGnBu"),
    "standard_error": Look(
        "standard_error_r", "Standard error of the rain rate at {time}", "mm/h", "Purples"
    ),
}


@dataclass(frozen=True)
class Field:
    values: xr.DataArray
    result: xr.Dataset
    look: Look
    probability: float | None

    @property
    def name(self) -> str:
        return (
            self.look.prefix if self.probability is None else layer_name(self.look.prefix, self.probability)
        )

    @property
    def title(self) -> str:
        period = "the period" if self.result.attrs.get("short_period") else "an average year"
        return self.look.title.format(time=f"{self.probability or 0:g} % of {period}")


def main_variable(result: xr.Dataset) -> str:
    name = next((name for name in LOOKS if name in result), None)
    if name is None:
        raise RainmapError("This is not a rainmap result: it holds neither rain_rate nor attenuation.")
    return name


def field_of(result: xr.Dataset, probability: float, variable: str | None = None) -> Field:
    """Select a grid to show. Cells whose records cannot stand for an average year are left empty."""
    check_choice("variable", variable, (name for name in LOOKS if name in result))
    variable = variable or main_variable(result)
    if not grid_dims(result):
        raise RainmapError("A map needs a grid. Interpolate the stations first, or use 'rainmap map'.")
    values = result[variable]
    by_probability = "probability" in values.coords
    if by_probability:
        values = at_probability(values, probability)
    values = values.where(is_usable(result)).compute()
    return Field(values, result, LOOKS[variable], probability if by_probability else None)


def as_raster(field: Field, crs: Any = None) -> Field:
    """The field itself if GIS can hold its grid in the wanted system, or else the field resampled."""
    if is_regular(field.values) and (crs is None or parse_crs(crs) == crs_of(field.values)):
        return field
    source = field.values.to_dataset(name="values")
    grid = regrid(source, region_of(field.result), cell_size_km(source), crs)
    return replace(field, values=grid["values"])


def fields_of(result: xr.Dataset, probability: float | None, every: bool = False) -> list[Field]:
    """The field at one probability; or else at the usual two, or at `every` one."""
    if probability is not None or "probability" not in result[main_variable(result)].coords:
        return [field_of(result, probability or 0.01)]
    held = result["probability"].values.ravel().tolist()
    usual = [] if every else [value for value in MAPPED_PROBABILITIES if value in held]
    return [field_of(result, value) for value in usual or held]
