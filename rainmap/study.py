"""The flow from files to maps. `map`, `run` and `demo` all go through `run_study`."""

import logging
from pathlib import Path

import xarray as xr

from rainmap.conventions import PROBABILITIES
from rainmap.errors import check_choice
from rainmap.flow.links import link_results, make_link
from rainmap.flow.rates import check_conversion, read_and_convert, worst_month_pair
from rainmap.geo.grids import cell_size_km, is_regular, map_grid
from rainmap.geo.regions import parse_region
from rainmap.interpolation import adjust_to_gauges, interpolate
from rainmap.outputs.atomic import check_not_input, staged
from rainmap.outputs.fields import MAPPED_PROBABILITIES, field_of
from rainmap.outputs.products import EXTRA_FORMATS, Products
from rainmap.propagation import to_worst_month
from rainmap.quantities import percentages
from rainmap.settings import LinkSettings, MapSettings, Study, numbers

log = logging.getLogger(__name__)


def run_study(study: Study, folder: Path) -> list[Path]:
    """Make all of a study's products, and return their paths. On failure the folder stays as it was."""
    _check(study)
    sources = [*study.inputs, *filter(None, [study.input.stations, study.map.region])]
    check_not_input([folder / "stations.csv", folder / "rainmap.nc"], sources)
    asked = percentages(study.conversion.probability) if study.conversion.probability else ()
    with staged(folder, sources) as scratch:
        source, gauges = read_and_convert(
            study.inputs, study.input, study.conversion, [*PROBABILITIES, *asked], study.map.region
        )
        if study.map.credit:
            source.rates.attrs["credit"] = study.map.credit
        worst_month = worst_month_pair(study.conversion.worst_month, (gauges or source).data)
        grid = _on_map_grid(source.rates, study.map)
        if gauges:
            log.info("Adjusting to the gauges")
            grid = adjust_to_gauges(grid, gauges.rates)

        products, levels = Products(scratch, study.map), numbers(study.map.levels, "levels")
        products.add(
            grid,
            "rainmap.nc",
            [field_of(grid, percent) for percent in dict.fromkeys([*MAPPED_PROBABILITIES, *asked])],
            levels,
        )
        if "station" in (stations := (gauges or source).rates).dims:
            products.add_stations(stations, grid)
        if worst_month:
            worst = to_worst_month(grid, *worst_month)
            products.add(worst, "rainmap_worst_month.nc", [field_of(worst, 0.01)], levels)
        for link in study.links:
            _add_link(products, grid, link, asked, None)
            if worst_month:
                _add_link(products, grid, link, (), worst_month)
        return [folder / path for path in products.finish()]


def _check(study: Study) -> None:
    """Refuse whatever can be refused without the data."""
    for link in study.links:
        make_link(link)
    check_conversion(study.conversion)
    for name in study.map.format or []:
        check_choice("format", name, EXTRA_FORMATS)
    numbers(study.map.levels, "levels")
    if study.map.region:
        map_grid(parse_region(study.map.region), study.map.resolution, study.map.crs)


def _on_map_grid(rates: xr.Dataset, settings: MapSettings) -> xr.Dataset:
    """A grid that GIS can hold stays as it is, cell for cell, unless another is asked for."""
    if is_regular(rates) and not (settings.resolution or settings.crs):
        if settings.region and "region_definition" not in rates.attrs:
            rates = rates.assign_attrs(parse_region(settings.region).attrs)
        return rates
    log.info("Interpolating")
    resolution = settings.resolution or cell_size_km(rates)
    region = None if "region_definition" in rates.attrs else settings.region
    return interpolate(rates, region, resolution, crs=settings.crs, max_distance=settings.max_distance)


def _add_link(
    products: Products,
    grid: xr.Dataset,
    link: LinkSettings,
    asked: tuple[float, ...],
    worst_month: tuple[float, float] | None,
) -> None:
    log.info("Computing attenuation at %g GHz", link.frequency)
    result = link_results(grid, link, worst_month)
    curves = [name for name in ("attenuation", *["specific_attenuation"] * link.specific) if name in result]
    fields = [
        field_of(result, percent, name)
        for name in curves
        for percent in dict.fromkeys([0.01, *asked])
        if percent in result["probability"]
    ]
    fields += [
        field_of(result, 0.01, name) for name in ("availability", "outage", "longest_hop") if name in result
    ]
    file = f"attenuation{'_worst_month' * bool(worst_month)}.nc"
    products.add(result, file, fields, numbers(link.attenuation_levels, "attenuation_levels"), link.name)
