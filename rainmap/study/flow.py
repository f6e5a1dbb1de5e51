"""The flow from files to maps. `map`, `run` and `demo` all go through `run_study`."""

import logging
import re
import warnings
from dataclasses import replace
from pathlib import Path

import xarray as xr

from rainmap.core.conventions import PROBABILITIES, caution, warn
from rainmap.core.errors import RainmapError, RainmapWarning, check_choice, listing
from rainmap.core.quantities import kilometres, percentages
from rainmap.geo.coordinates import parse_crs
from rainmap.geo.grids import cell_size_km, is_regular, map_grid
from rainmap.geo.regions import parse_region, stored_region
from rainmap.geo.resampling import covered_share
from rainmap.interpolation import adjust_to_gauges, interpolate
from rainmap.interpolation.surface import METHODS
from rainmap.outputs.atomic import check_not_input, staged
from rainmap.outputs.extracts import values_at
from rainmap.outputs.fields import MAPPED_PROBABILITIES, field_of
from rainmap.outputs.products import Products
from rainmap.propagation import to_worst_month
from rainmap.readers.stations import read_sites
from rainmap.study import study_file
from rainmap.study.links import link_results, make_link
from rainmap.study.options import EXTRA_FORMATS, LinkSettings, MapSettings, Study, numbers
from rainmap.study.rates import check_conversion, read_and_convert, worst_month_pair

log = logging.getLogger(__name__)

_PRODUCT = re.compile(
    r"(.*_)?([ra]\d+p\d+|attenuation|availability|outage|longest_hop|report|districts)[_.].*"
)


def run_study(study: str | Path | Study, folder: str | Path, *, report: bool = True) -> list[Path]:
    """Make all the products of a study file in a folder, and return their paths.

    On failure the folder stays as it was.
    """
    folder, own_file = Path(folder), []
    if not isinstance(study, Study):
        own_file, study = [Path(study)], study_file.read_study(Path(study))
    study = _checked(study)
    sources = study_file.files_of(study)
    outputs = ["rainmap.nc", "stations.csv", *["sites.csv"] * bool(study.map.sites)]
    check_not_input([folder / name for name in outputs], sources)
    sites = read_sites(study.map.sites, study.input) if study.map.sites else None
    asked = percentages(study.conversion.probability) if study.conversion.probability else ()
    with staged(folder, sources + own_file) as scratch:
        products = Products(scratch, study.map.format or [], study.map.crs, study.map.districts, report)
        source, gauges = read_and_convert(
            study.inputs, study.input, study.conversion, [*PROBABILITIES, *asked], study.map.region
        )
        checksums = study_file.checksums_of(sources)
        _record_inputs(source.rates, study, checksums)
        worst_month = worst_month_pair(study.conversion.worst_month, (gauges or source).data)
        grid = _on_map_grid(source.rates, study.map)
        if gauges:
            log.info("Adjusting to the gauges")
            grid = adjust_to_gauges(grid, gauges.rates)
        _mention_gaps(grid)

        levels = numbers(study.map.levels, "levels")
        products.add(
            grid,
            "rainmap.nc",
            [field_of(grid, percent) for percent in dict.fromkeys([*MAPPED_PROBABILITIES, *asked])],
            levels,
        )
        if "station" in (stations := (gauges or source).rates).dims:
            products.add_stations(stations, grid)
        if sites is not None:
            sites = values_at(grid, sites)
            products.add_table(sites, "sites.csv")
        if worst_month:
            worst = to_worst_month(grid, *worst_month)
            products.add(
                worst,
                "rainmap_worst_month.nc",
                [field_of(worst, percent) for percent in _reached(worst, asked)],
                levels,
            )
        for link in study.links:
            for pair in dict.fromkeys([None, worst_month]):
                _add_link(products, grid, sites, link, asked, pair)
        if report:
            from rainmap.outputs.report.page import write_report

            log.info("Writing the report")
            write_report(scratch / "report.html", study.title, source, gauges, products)
        if not any(
            path.resolve().parent == folder.resolve() and path.stem in ("study", "study_as_run")
            for path in own_file
        ):
            study_file.write_study(study, scratch / study_file.saved_name(folder), folder, checksums)
        written = products.finish()
        _mention_leftovers(folder, written, sources)
    return [folder / path for path in written]


def _checked(study: Study) -> Study:
    """Refuse whatever can be refused without the data, and name the links."""
    links = [
        replace(link, name=link.name or f"link{at}") if len(study.links) > 1 else link
        for at, link in enumerate(study.links, 1)
    ]
    for link in links:
        make_link(link)
        if link.name and (
            not re.fullmatch(r"\w[\w-]{0,39}", link.name)
            or [str(other.name).lower() for other in links].count(link.name.lower()) > 1
        ):
            raise RainmapError(
                f"Link name '{link.name}' goes into file names. Make it unique, "
                "of letters, digits and hyphens."
            )
    check_conversion(study.conversion)
    check_choice("interpolation", study.map.interpolation, METHODS)
    for name in study.map.format or []:
        check_choice("format", name, EXTRA_FORMATS)
    numbers(study.map.levels, "levels")
    for distance in filter(None, (study.map.resolution, study.map.max_distance)):
        kilometres(distance)
    parse_crs(study.map.crs or 4326)
    if study.map.region:
        region = parse_region(study.map.region)
        # A country's far-off territories are dropped later, so only a single piece shows the grid's size now.
        if region.geometry.geom_type == "Polygon" or len(region.geometry.geoms) == 1:
            map_grid(region, study.map.resolution, study.map.crs)
    return replace(study, links=links)


def _record_inputs(rates: xr.Dataset, study: Study, checksums: dict[str, str]) -> None:
    if checksums:
        rates.attrs["input_checksums"] = "\n".join(
            f"sha256:{digest}  {name}" for name, digest in checksums.items()
        )
    if study.map.credit:
        rates.attrs["credit"] = study.map.credit
    changed = [
        name for name in study.checksums | checksums if study.checksums.get(name) != checksums.get(name)
    ]
    if study.checksums and changed:
        warn(rates, f"Inputs differ from those that the study was saved with: {listing(changed)}.")


def _on_map_grid(rates: xr.Dataset, settings: MapSettings) -> xr.Dataset:
    """A grid that GIS can hold stays as it is, cell for cell, unless another is asked for."""
    chosen = settings.resolution, settings.crs, settings.covariate, settings.max_distance
    if is_regular(rates) and not any(chosen) and settings.interpolation == "kriging":
        if settings.region and "region_definition" not in rates.attrs:
            rates = rates.assign_attrs(parse_region(settings.region).attrs)
        return rates
    log.info("Interpolating")
    return interpolate(
        rates,
        settings.region if "station" in rates.dims or "region_definition" not in rates.attrs else None,
        settings.resolution or cell_size_km(rates),
        crs=settings.crs,
        method=settings.interpolation,
        covariate=settings.covariate,
        max_distance=settings.max_distance,
    )


def _mention_gaps(grid: xr.Dataset) -> None:
    region = stored_region(grid.attrs)
    if region and (share := covered_share(field_of(grid, 0.01).values, region)) < 0.9:
        caution(grid, f"Only {share:.0%} of the region has values.")


def _reached(result: xr.Dataset, asked: tuple[float, ...]) -> list[float]:
    """The probabilities to map. The worst month's rarest lie beyond the end of the annual curve."""
    held, wanted = result["probability"].values, list(dict.fromkeys([0.01, *asked]))
    if "worst_month_q1" in result.attrs and (
        lacking := [f"{percent:g}" for percent in wanted if percent not in held]
    ):
        warn(
            result,
            f"No map for {listing(lacking)} % of the worst month: the annual curves reach only from "
            f"{held.max():g} to {held.min():g} % of it.",
        )
    return [percent for percent in wanted if percent in held]


def _add_link(
    products: Products,
    grid: xr.Dataset,
    sites: xr.Dataset | None,
    link: LinkSettings,
    asked: tuple[float, ...],
    worst_month: tuple[float, float] | None,
) -> None:
    log.info("Computing attenuation at %g GHz", link.frequency)
    result = link_results(grid, link, worst_month)
    curves = [name for name in ("attenuation", *["specific_attenuation"] * link.specific) if name in result]
    fields = [field_of(result, percent, name) for name in curves for percent in _reached(result, asked)]
    fields += [
        field_of(result, 0.01, name) for name in ("availability", "outage", "longest_hop") if name in result
    ]
    prefix, stem = f"{link.name}_" if link.name else "", "attenuation" + "_worst_month" * bool(worst_month)
    products.add(result, f"{stem}.nc", fields, numbers(link.attenuation_levels, "attenuation_levels"), prefix)
    if sites is not None:
        # From the sites' own rates and altitudes, which is more exact than reading the map.
        products.add_table(link_results(sites, link, worst_month), f"{prefix}{stem}_sites.csv")


def _mention_leftovers(folder: Path, written: list[Path], sources: list[Path]) -> None:
    kept = {*(folder / path for path in written)}
    older = [
        path.name
        for path in sorted(folder.iterdir())
        if _PRODUCT.fullmatch(path.name) and path not in kept and path.resolve() not in sources
    ]
    if older:
        message = (
            f"{folder} also holds results of an earlier run, which this one did not renew: {listing(older)}."
        )
        warnings.warn(message, RainmapWarning, stacklevel=3)
