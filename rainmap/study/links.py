"""From the options of a link to everything that is asked about it."""

from pathlib import Path
from typing import Any

import xarray as xr

from rainmap.core.conventions import lines
from rainmap.core.errors import RainmapError
from rainmap.core.options import flag
from rainmap.geo import itu_maps
from rainmap.outputs import save
from rainmap.propagation import (
    SlantPath,
    TerrestrialPath,
    availability,
    longest_hop,
    rain_attenuation,
    to_worst_month,
)
from rainmap.propagation.links import ALTITUDE_SOURCES, check_range
from rainmap.propagation.models import choose_model
from rainmap.propagation.planning import unavailability
from rainmap.readers.opening import open_rainfall
from rainmap.study.options import ConversionSettings, InputSettings, LinkSettings, numbers
from rainmap.study.rates import check_curve_output, read_and_convert, worst_month_pair
from rainmap.study.scoring import Comparison, validate_attenuation

_KINDS = ("satellite", "elevation_angle", "path_length")


def make_link(settings: LinkSettings) -> SlantPath | TerrestrialPath | None:
    """None where only the longest hop is asked for. Refuses all that can be refused without data."""
    if settings.frequency is None or settings.polarization is None:
        raise RainmapError("A link needs both --frequency (GHz) and --polarization (H, V, C or a tilt).")
    kinds = [kind for kind in _KINDS if getattr(settings, kind) is not None]
    is_slant = bool(set(kinds) - {"path_length"})
    if settings.availability is not None:
        unavailability(settings.availability)
        if settings.fade_margin is None or is_slant:
            raise RainmapError(
                "--availability asks for the longest terrestrial hop. Give --fade-margin, and no slant path."
            )
    if len(kinds) > 1 or not (kinds or settings.availability):
        raise RainmapError(f"A link needs exactly one of {', '.join(map(flag, _KINDS))}.")
    if settings.fade_margin is not None:
        check_range("fade margin", settings.fade_margin, 0.01, 200, "dB")
    numbers(settings.attenuation_levels, "attenuation_levels")
    if not is_slant:
        if settings.rain_height is not None or settings.altitude is not None:
            raise RainmapError("--rain-height and --altitude are for slant paths. Drop them.")
        hop = TerrestrialPath(
            settings.frequency,
            settings.polarization,
            1 if settings.path_length is None else settings.path_length,
        )
        choose_model(hop, settings.model)
        return hop if kinds else None
    altitude = settings.altitude
    link = SlantPath(
        settings.frequency,
        settings.polarization,
        satellite_longitude=settings.satellite,
        elevation_angle=settings.elevation_angle,
        rain_height=settings.rain_height,
        altitude=altitude
        if altitude in (None, *ALTITUDE_SOURCES)
        else (numbers(altitude, "altitude") or [0])[0],
    )
    if choose_model(link, settings.model).rain_height is None and link.rain_height is None:
        itu_maps.require("isotherm_height", "--rain-height in km")
    return link


def link_results(
    rates: xr.Dataset, settings: LinkSettings, worst_month: tuple[float, float] | None = None
) -> xr.Dataset:
    """Attenuation, and the planner's answers where a margin is given, in one Dataset."""
    link, parts = make_link(settings), []
    if link:
        fade = rain_attenuation(rates, link, settings.model)
        parts.append(to_worst_month(fade, *worst_month) if worst_month else fade)
    if link and settings.fade_margin:
        parts.append(availability(rates, link, settings.fade_margin, settings.model, worst_month=worst_month))
    if settings.availability:
        hop: Any = settings.frequency, settings.polarization, settings.fade_margin, settings.availability
        parts.append(
            longest_hop(rates, hop[0], hop[1], hop[2], hop[3], settings.model, worst_month=worst_month)
        )
    result = xr.merge(parts, compat="override", join="override", combine_attrs="override")
    history = dict.fromkeys(line for part in parts for line in lines(part, "history"))
    result.attrs = {name: value for part in parts[::-1] for name, value in part.attrs.items()} | {
        "history": "\n".join(history)
    }
    return result


def attenuation_file(
    rates: str, stations: str | None, settings: LinkSettings, worst_month: str | None, output: Path
) -> Path:
    """What `rainmap attenuation` does."""
    check_curve_output(output, [rates, stations])
    make_link(settings)
    pair = worst_month_pair(worst_month)
    return save(link_results(open_rainfall(rates, stations=stations), settings, pair), output)


def compare_files(
    inputs: list[str],
    attenuation: str | None,
    reading: InputSettings,
    settings: LinkSettings,
    allow_short: bool,
) -> Comparison:
    """What `rainmap validate` does for a link. One table may hold both the rain and the attenuation."""
    link = make_link(settings)
    if link is None:
        raise RainmapError(
            "Scoring attenuation needs a path. Give --satellite, --elevation-angle or --path-length."
        )
    source, _ = read_and_convert(inputs, reading, ConversionSettings(allow_short=allow_short), None)
    measured = open_rainfall(attenuation) if attenuation else source.data
    if not isinstance(measured, xr.Dataset) or "attenuation" not in measured:
        raise RainmapError(
            f"{attenuation or inputs[0]}: it holds no attenuation curve. Give --attenuation FILE, "
            "with the columns probability_pct and attenuation_db."
        )
    # A measured 1-minute table is taken as it stands, without modelled ends.
    is_measured = source.curve.attrs["integration_time"] <= 1
    return validate_attenuation(measured, source.curve if is_measured else source.rates, link)
