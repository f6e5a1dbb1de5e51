"""The flow from files to maps. `map`, `run` and `demo` all go through `run_study`."""

import logging
import warnings
from dataclasses import asdict, dataclass, field
from pathlib import Path

import xarray as xr

from rainmap.completeness import review
from rainmap.computing import compute
from rainmap.conventions import PROBABILITIES
from rainmap.conversion import to_one_minute
from rainmap.conversion.catalogue import CONVERSIONS
from rainmap.errors import RainmapError, check_choice, listing
from rainmap.geo.grids import cell_size_km, is_regular, map_grid
from rainmap.geo.regions import parse_region
from rainmap.interpolation import adjust_to_gauges, interpolate
from rainmap.outputs.atomic import check_not_input, staged
from rainmap.propagation import SlantPath, rain_attenuation
from rainmap.propagation.attenuation import check_link
from rainmap.quality import note_flags
from rainmap.quantities import percentages
from rainmap.readers import open_rainfall
from rainmap.settings import (
    ConversionSettings,
    InputSettings,
    LinkSettings,
    MapSettings,
    flag,
    named_values,
    numbers,
)
from rainmap.statistics import exceedance_curve
from rainmap.statistics.cell_averages import OPENING

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Study:
    inputs: list[str]
    input: InputSettings = field(default_factory=InputSettings)
    conversion: ConversionSettings = field(default_factory=ConversionSettings)
    map: MapSettings = field(default_factory=MapSettings)
    links: list[LinkSettings] = field(default_factory=list)


def make_link(settings: LinkSettings) -> SlantPath:
    if settings.frequency is None or settings.polarization is None:
        raise RainmapError("A link needs both --frequency (GHz) and --polarization (H, V, C or a tilt).")
    kinds = ("satellite", "elevation_angle")
    if sum(getattr(settings, kind) is not None for kind in kinds) != 1:
        raise RainmapError(f"A link needs exactly one of {', '.join(map(flag, kinds))}.")
    altitude = settings.altitude
    link = SlantPath(
        settings.frequency,
        settings.polarization,
        satellite_longitude=settings.satellite,
        elevation_angle=settings.elevation_angle,
        rain_height=settings.rain_height,
        altitude=altitude if altitude in (None, "gauges") else (numbers(altitude, "altitude") or [0])[0],
    )
    check_link(link)
    return link


def one_minute_rates(study: Study, probabilities: list[float] | None) -> tuple[xr.Dataset, xr.Dataset | None]:
    """The input's 1-minute curves, and those of the gauges that a grid is to be adjusted to."""
    gauges, reading = None, asdict(study.input)
    if study.conversion.gauges:
        of_stations = {name: reading.pop(name) for name in ("stations", "exclude")}
        gauges = _converted(
            [study.conversion.gauges],
            of_stations,
            ConversionSettings(allow_short=study.conversion.allow_short),
            probabilities,
        )
    with warnings.catch_warnings():
        if gauges is not None:
            warnings.filterwarnings("ignore", OPENING)
        reading["region"] = study.map.region
        return _converted(study.inputs, reading, study.conversion, probabilities), gauges


def _converted(
    inputs: list[str], reading: dict, conversion: ConversionSettings, probabilities: list[float] | None
) -> xr.Dataset:
    parameters = named_values(conversion.parameter)
    check_choice("method", conversion.method, CONVERSIONS)
    log.info("Reading %s", listing(inputs, 1))
    data = open_rainfall(inputs, **reading)
    if isinstance(data, xr.DataArray) and "station" in data.dims:
        log.info("Checking quality")
        note_flags(data)
    log.info("Making curves and converting them to one minute")
    curve = exceedance_curve(data, probabilities, allow_short=conversion.allow_short)
    (rates,) = compute(
        to_one_minute(
            curve, conversion.method, probabilities, calibration=conversion.calibration, **parameters
        )
    )
    review(rates)
    return rates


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


def run_study(study: Study, folder: Path) -> list[Path]:
    """Make all of a study's products, and return their paths. On failure the folder stays as it was."""
    from rainmap.outputs.products import EXTRA_FORMATS, Products

    # Whatever can be refused without the data is refused first.
    links = [make_link(settings) for settings in study.links]
    for name in study.map.format or []:
        check_choice("format", name, EXTRA_FORMATS)
    levels = numbers(study.map.levels, "levels")
    asked = percentages(study.conversion.probability) if study.conversion.probability else ()
    region = parse_region(study.map.region) if study.map.region else None
    if region and study.map.resolution:
        map_grid(region, study.map.resolution, study.map.crs)
    sources = [*study.inputs, *filter(None, [study.input.stations, study.map.region])]
    check_not_input([folder / "stations.csv", folder / "rainmap.nc"], sources)

    with staged(folder, sources) as scratch:
        rates, gauges = one_minute_rates(study, [*PROBABILITIES, *asked])
        if study.map.credit:
            rates.attrs["credit"] = study.map.credit
        grid = _on_map_grid(rates, study.map)
        if gauges is not None:
            log.info("Adjusting to the gauges")
            grid = adjust_to_gauges(grid, gauges)
        products = Products(scratch, study.map.format or [], study.map.crs)
        products.add(grid, "rainmap.nc", [0.01, 0.001, *asked], levels)
        if "gauge_lon" in grid.attrs and (gauges is not None or "station" in rates.dims):
            products.add_stations(rates if gauges is None else gauges, grid)
        for settings, link in zip(study.links, links):
            log.info("Computing attenuation at %s", link)
            fade = rain_attenuation(grid, link)
            products.add(
                fade,
                "attenuation.nc",
                [0.01, *asked],
                numbers(settings.attenuation_levels, "attenuation_levels"),
            )
        return [folder / path for path in products.finish()]
