"""Which bands of a set of rasters are the rainfall, and when each fell."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from rainmap.core.errors import RainmapError, listing
from rainmap.readers.description import Fact, given, inferred
from rainmap.readers.gridded.formats.names import (
    Dates,
    dates_in,
    months_in,
    order_of,
    parts_of_months,
    words_in,
)
from rainmap.readers.options import InputSettings

_RAIN = r"precip|rain|(^|_)(tp|pr|prec|prcp|ppt|rr|rfe)(_|$)"
_OTHER = (
    r"precipitable|anomal|error|(^|_)(temperature|t(as)?(min|max)|tas|tmean|tavg|tdmean|vpdm..|srad|vapr|pet"
    r"|max|maximum|convective|numprecip\w*|numvalid\w*|liquidpercent|probability\w*)(_|$)"
)


class Band(NamedTuple):
    path: Path
    number: int
    description: str
    is_alone: bool  # in its file

    @property
    def label(self) -> str:
        return f"{self.path.stem} {self.description}".strip() if self.is_alone else self.description


class Timeline(NamedTuple):
    # The bands of each step, which are added up.
    steps: list[tuple[Band, ...]]
    moments: list[datetime] | None
    convention: Fact | None
    is_climatology: bool = False
    warnings: tuple[str, ...] = ()


def rainfall_bands(bands: list[Band], variable: str | None) -> tuple[list[Band], Fact | None]:
    series = defaultdict(list)
    for band in bands:
        series[words_in(band.label)].append(band)
    where, names = bands[0].path, listing(name or "unnamed" for name in series)
    if variable is not None:
        kept = _named(bands, variable)
        if not kept:
            raise RainmapError(
                f"{where}: no band or file is named '{variable}', only {names}. Correct or drop --variable."
            )
        return kept, given(variable, "--variable")
    possible = [name for name in series if not re.search(_OTHER, name)]
    if not possible:
        raise RainmapError(
            f"{where}: by its name, {names} is no total of rainfall. Use files of precipitation; or, if it "
            f"is one after all, give --variable {next(iter(series))}."
        )
    # Files of one record may differ in name, as provisional ones do. Bands of one file are variables.
    if len(possible) > 1 and not any(band.is_alone for band in bands) and _share_a_file(possible, series):
        possible = [name for name in possible if re.search(_RAIN, name)] or possible
        if len(possible) > 1:
            raise RainmapError(
                f"{where}: {listing(possible)} could each be the rainfall. Name it with --variable."
            )
    if len(possible) == len(series):
        return bands, None
    others = listing(name or "unnamed" for name in series if name not in possible)
    kept = [band for band in bands if words_in(band.label) in possible]
    return kept, inferred(listing(possible), f"by name; {others} left out")


def _share_a_file(names: list[str], series: dict[str, list[Band]]) -> bool:
    paths = [path for name in names for path in {band.path for band in series[name]}]
    return len(set(paths)) < len(paths)


def _named(bands: list[Band], variable: str) -> list[Band]:
    """The closest match only, so that 'precipitation' does not also take 'precipitation_error'."""
    inside = rf"(?<![^\W\d_]){re.escape(variable.lower())}" + (
        r"(?!\d)" if variable[-1:].isdigit() else r"(?![^\W\d_])"
    )
    found = [band for band in bands if re.search(inside, band.label.lower())]
    exact = [band for band in bands if words_in(band.label) == variable.lower()]
    return exact or found


def timeline_of(bands: list[Band], settings: InputSettings) -> Timeline:
    where = bands[0].path
    namings = _namings(bands)
    parts = next(filter(None, (parts_of_months(names, where.parent.name) for names in namings)), None)
    if parts and settings.start is None:
        return _summed(bands, *parts)
    only_order = settings.start is not None
    readings = [
        dates for names in namings if (dates := dates_in(names, only_order, where, settings.date_order))
    ]
    dates = max(readings, key=lambda each: len(set(each.moments)), default=None)
    if dates and _are_dated(bands, dates, settings):
        order = sorted(range(len(bands)), key=dates.moments.__getitem__)
        fact = inferred("as in the names", dates.pattern)
        return Timeline([(bands[at],) for at in order], [dates.moments[at] for at in order], fact)
    return _undated(bands, namings, settings)


def _namings(bands: list[Band]) -> list[list[str]]:
    """Where dates may be: in the bands' descriptions, or with a band per file, in its name and folders."""
    paths = [band.path for band in bands]
    namings = [[band.description for band in bands]] if all(band.description for band in bands) else []
    if len(set(paths)) == len(paths):
        namings.append([path.stem for path in paths])
        if len(set(namings[-1])) < len(paths):
            top = Path(os.path.commonpath(paths)).parent
            namings.append(["_".join(path.relative_to(top).with_suffix("").parts) for path in paths])
    return namings


def _are_dated(bands: list[Band], dates: Dates, settings: InputSettings) -> bool:
    """Names that differ but give one date hold more: another variable, or a time that is not read."""
    first: dict[datetime, Band] = {}
    for band, moment in zip(bands, dates.moments):
        other = first.setdefault(moment, band)
        if other.label == band.label:
            continue
        same = f"{band.path}: '{other.label}' and '{band.label}' have the same date"
        if words_in(other.label) == words_in(band.label):
            if settings.start is not None or len(set(dates.moments)) == 1:
                return False
            if not (
                settings.duplicates and re.search(r"v\d|\(\d\)", band.label.lower() + other.label.lower())
            ):
                raise RainmapError(
                    f"{same}, and the rest of their names is not understood. Put the date and time in the "
                    "names, like 20200131T0630, or keep one file for each date."
                )
        elif settings.duplicates is None:
            raise RainmapError(
                f"{same}. Give --variable with a word that only the names of the rainfall hold."
            )
    return True


def _summed(
    bands: list[Band], months: list[datetime], numbers: list[int], per_month: int, word: str
) -> Timeline:
    """They differ in length, and all that statistics can use of them is the month's total."""
    found: dict[datetime, dict[int, Band]] = defaultdict(dict)
    for band, month, number in zip(bands, months, numbers):
        if (other := found[month].setdefault(number, band)) is not band:
            raise RainmapError(f"{band.path}: '{other.label}' is the same {word}. Keep one of them.")
    whole = sorted(month for month in found if len(found[month]) == per_month)
    if not whole:
        raise RainmapError(
            f"{bands[0].path}: {word}s are summed to months, and no month has all {per_month}. Add the rest."
        )
    warnings = [f"By their names these are {word}s, {per_month} to a month. They are summed to months."]
    if short := [f"{month:%Y-%m}" for month in sorted(set(found) - set(whole))]:
        warnings.append(f"Left out for lack of a {word}: {listing(short)}.")
    fact = inferred(f"{word}s summed to months", "the names")
    return Timeline([tuple(found[month].values()) for month in whole], whole, fact, warnings=tuple(warnings))


def _undated(bands: list[Band], namings: list[list[str]], settings: InputSettings) -> Timeline:
    for names in namings:
        if months := months_in(names):
            steps: list[tuple[Band, ...]] = [(band,) for _, band in sorted(zip(months, bands))]
            if settings.start and not re.match(r"\d{4}-?01", settings.start):
                raise RainmapError(
                    f"{bands[0].path}: the names run from January to December. Give a --start in January."
                )
            return Timeline(steps, None, inferred("January to December", "the names"), is_climatology=True)
    by_file = defaultdict(list)
    for band in bands:
        by_file[band.path].append(band)
    files = list(by_file)
    names = namings[-1] if namings and len(files) == len(bands) else [path.stem for path in files]
    order = order_of(names, files[0]) if len(files) > 1 else None
    files = [files[at] for at in order or range(len(files))]
    steps = [(band,) for path in files for band in _in_order(by_file[path])]
    if len(files) == 1:
        return Timeline(steps, None, None)
    basis = "the order of their numbers" if order else "the order given"
    warning = (
        f"The files have no dates, and are taken in {basis}: {listing((path.name for path in files), 4)}."
    )
    return Timeline(steps, None, None, warnings=(warning,))


def _in_order(bands: Sequence[Band]) -> Sequence[Band]:
    """As stored, unless a stack was made in the alphabet's order: 1, 10, 11, 12, 2."""
    names = [band.description for band in bands]
    order = order_of(names, bands[0].path) if names == sorted(names) and _is_unpadded(names) else None
    return [bands[at] for at in order] if order else bands


def _is_unpadded(names: list[str]) -> bool:
    return len(set(map(len, names))) > 1
