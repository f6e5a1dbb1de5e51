"""Every option, once. The command line's flags, a study file's keys and the reference page come from here."""

from dataclasses import dataclass, field
from typing import Any

from rainmap.errors import RainmapError, check_choice


def option(
    text: str,
    default: Any = None,
    *,
    metavar: str | None = None,
    path: bool = False,
    study_only: bool = False,
) -> Any:
    """`path` marks a value that may name a file, which a study file gives relative to itself."""
    return field(
        default=default, metadata={"help": text, "metavar": metavar, "path": path, "study_only": study_only}
    )


EXTRA_FORMATS = ("pdf", "svg", "geojson", "shp", "kml", "asc")
_INPUT_CHOICES = {
    "accumulation": ("interval", "running", "daily"),
    "duplicates": ("first", "last"),
    "layout": ("wide", "tips"),
    "absent": ("dry", "missing"),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": (".", ","),
}


@dataclass(frozen=True)
class InputSettings:
    stations: str | None = option("Table of station, lat, lon and altitude.", metavar="FILE", path=True)
    variable: str | None = option("The column or variable that holds the rainfall.")
    units: str | None = option("Units of the values, such as mm, 0.1mm, in, mm/h or m/day.")
    integration_time: str | None = option("Time that each value covers, such as 10min, 1h or 1d.")
    accumulation: str | None = option(
        "interval: a depth per step. running: totals that may reset. daily: totals since 00 UTC."
    )
    start: str | None = option("Date of the first step of a file without dates, such as 1983-01-01.")
    duplicates: str | None = option("Which of two different values for one time to keep: first or last.")
    period: str | None = option("Use only this part of the record, such as 2001/2020.", metavar="FIRST/LAST")
    layout: str | None = option("wide: every column is a station. tips: every row is a bucket's tip.")
    absent: str | None = option("What absent rows are, and blanks in a table without zeros: dry or missing.")
    missing: list[str] | None = option("A further code for a missing value. Repeatable.", metavar="CODE")
    date_order: str | None = option("dmy, mdy or ymd, where the dates don't show it.")
    timezone: str | None = option("Zone of stamps that follow daylight saving, such as Europe/Prague.")
    decimal: str | None = option("The decimal mark, . or , where the numbers don't show it.")
    encoding: str | None = option("Encoding of text that is not UTF-8, such as cp1250.")
    station_crs: str | None = option("Coordinate system of projected station positions, such as EPSG:5514.")
    exclude_flagged: list[str] | None = option(
        "Leave out what quality control flags: spike, stuck, accumulated, "
        "false-dry, neighbours or all. Repeatable.",
        metavar="KIND",
    )
    exclude: list[str] | None = option("Leave out this station. Repeatable.", metavar="STATION")

    def __post_init__(self) -> None:
        for name, choices in _INPUT_CHOICES.items():
            check_choice(flag(name), getattr(self, name), choices)


@dataclass(frozen=True)
class ConversionSettings:
    method: str = option("Conversion or model; see 'rainmap methods'.", "auto")
    probability: list[float] | None = option(
        "Percent of the year. Repeatable. Curves are written at these alone; maps are drawn at these too."
    )
    parameter: list[str] | None = option(
        "A coefficient or climate input, such as beta=0.3, beta=itu or temperature=FILE. Repeatable.",
        metavar="NAME=VALUE",
    )
    calibration: str | None = option("Local coefficients from 'rainmap validate'.", metavar="FILE", path=True)
    gauges: str | None = option("Gauge records or curves to adjust a grid to.", metavar="FILE", path=True)
    worst_month: str | None = option(
        "Give results for the worst month: global, fitted (to the record) "
        "or Q1,BETA. Maps are drawn for both.",
        metavar="PAIR",
    )
    allow_short: bool = option("Accept records under a year or lacking a season, labelled as such.", False)


@dataclass(frozen=True)
class MapSettings:
    region: str | None = option("ISO code, country name, west,south,east,north, or a vector file.", path=True)
    resolution: str | None = option("Cell size, such as 2km. By default about 200 cells across.")
    crs: str | None = option("Coordinate system of the grid and layers. By default a local equal-area one.")
    levels: str | None = option(
        "Rain rates of the isolines, such as 25,30,35. Other maps that they miss get their own."
    )
    max_distance: str | None = option("Cells further than this from every gauge stay empty, such as 50km.")
    interpolation: str = option("kriging, idw or spline.", "kriging")
    covariate: str | None = option(
        "'altitude' or a grid file: a trend, kept if cross-validation supports it.", path=True
    )
    districts: str | None = option("Polygons to give statistics for.", metavar="FILE", path=True)
    sites: str | None = option("Table of name, lat and lon to give values at.", metavar="FILE", path=True)
    format: list[str] | None = option(f"Also write this: {', '.join(EXTRA_FORMATS)}. Repeatable.")
    credit: str | None = option("Whose data these are, for the captions.")


@dataclass(frozen=True)
class LinkSettings:
    frequency: float | None = option("Frequency in GHz.")
    polarization: str | None = option("H, V, C, or a tilt in degrees.")
    satellite: float | None = option(
        "Longitude of a geostationary satellite, in degrees east: 30°W is -30.", metavar="LON"
    )
    elevation_angle: float | None = option("Fixed elevation of a slant path, in degrees.")
    path_length: float | None = option("Length of a terrestrial hop, in km.")
    model: str | None = option("Attenuation model; see 'rainmap methods'. By default the ITU-R method.")
    rain_height: float | None = option("Rain height in km. By default from the ITU map.")
    altitude: str | None = option("Station altitude in m, or 'gauges'. By default from the ITU map.")
    fade_margin: float | None = option("Margin in dB: also work out availability and outage.")
    availability: float | None = option(
        "Percent, such as 99.99: with --fade-margin, work out the longest hop."
    )
    specific: bool = option("Also map the specific attenuation, in dB/km.", False)
    attenuation_levels: str | None = option("Attenuations of the isolines, such as 10,12,14.")
    name: str | None = option("What the link's files and layers start with.", study_only=True)


@dataclass(frozen=True)
class RunSettings:
    workers: int | None = option("Local threads to use. By default one for each core.", metavar="N")
    scheduler: str | None = option("Address of a dask.distributed scheduler.", metavar="ADDRESS")
    quiet: bool = option("Show no progress.", False)


@dataclass(frozen=True)
class Study:
    inputs: list[str]
    input: InputSettings = field(default_factory=InputSettings)
    conversion: ConversionSettings = field(default_factory=ConversionSettings)
    map: MapSettings = field(default_factory=MapSettings)
    links: list[LinkSettings] = field(default_factory=list)
    title: str = ""
    # Of the input files when the study was saved.
    checksums: dict[str, str] = field(default_factory=dict)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def named_values(texts: list[str] | None) -> dict[str, Any]:
    """Read NAME=VALUE pairs, where a value is a number, a list of numbers or a word.

    >>> named_values(["beta=0.3", "temperature=1,2", "alpha=climate"])
    {'beta': 0.3, 'temperature': [1.0, 2.0], 'alpha': 'climate'}
    """
    found: dict[str, Any] = {}
    for text in texts or []:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise RainmapError(f"--parameter '{text}' is not NAME=VALUE. Write it like beta=0.3.")
        try:
            values = [float(part) for part in value.split(",")]
            found[name.replace("-", "_")] = values[0] if len(values) == 1 else values
        except ValueError:
            found[name.replace("-", "_")] = value
    return found


def numbers(text: str | None, name: str) -> list[float] | None:
    """Read the comma-separated value of an option."""
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise RainmapError(
            f"{flag(name)} '{text}' is not a list of numbers. Write it like 25,30,35."
        ) from None
