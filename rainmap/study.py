"""The flow from files to maps. `map`, `run` and `demo` all go through `run_study`."""

import logging
from dataclasses import asdict, dataclass, field
from pathlib import Path

import xarray as xr

from rainmap.conventions import PROBABILITIES
from rainmap.conversion import to_one_minute
from rainmap.errors import RainmapError, check_choice
from rainmap.geo.grids import map_grid
from rainmap.geo.regions import parse_region
from rainmap.interpolation import interpolate
from rainmap.outputs.atomic import check_not_input, staged
from rainmap.propagation import SlantPath, rain_attenuation
from rainmap.propagation.attenuation import check_link
from rainmap.quantities import percentages
from rainmap.readers import open_rainfall
from rainmap.settings import ConversionSettings, InputSettings, LinkSettings, MapSettings, flag, numbers
from rainmap.statistics import exceedance_curve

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


def one_minute_rates(study: Study, probabilities: list[float] | None) -> xr.Dataset:
    log.info("Reading")
    data = open_rainfall(study.inputs, **asdict(study.input))
    log.info("Making curves")
    curve = exceedance_curve(data, probabilities, allow_short=study.conversion.allow_short)
    log.info("Converting to one minute")
    return to_one_minute(curve, study.conversion.method, probabilities)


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
        rates = one_minute_rates(study, [*PROBABILITIES, *asked])
        if study.map.credit:
            rates.attrs["credit"] = study.map.credit
        log.info("Interpolating")
        grid = interpolate(
            rates, region, study.map.resolution, crs=study.map.crs, max_distance=study.map.max_distance
        )
        products = Products(scratch, study.map.format or [], study.map.crs)
        products.add(grid, "rainmap.nc", [0.01, 0.001, *asked], levels)
        products.add_stations(rates, grid)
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
