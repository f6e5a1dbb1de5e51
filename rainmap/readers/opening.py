"""Choose the reader for an input."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import xarray as xr

from rainmap.core.conventions import lines
from rainmap.core.errors import RainmapError, check_choice
from rainmap.core.quantities import kilometres
from rainmap.geo.regions import Region, parse_region
from rainmap.readers import stations
from rainmap.readers.kinds import kind_of
from rainmap.readers.options import InputSettings
from rainmap.readers.paths import ITU_RAINFALL, expand
from rainmap.readers.unpacking import naming_archives, unpacked
from rainmap.readers.unstated_units import with_units_checked
from rainmap.readers.wet_minutes import is_archive, open_archives


def open_rainfall(source: Any, *, region: Any = None, **options: Any) -> Any:
    """Read files, folders or patterns as a record: depths in mm over `time`, lazy for grids.

    Tables of curves or mean totals, and rainmap's own results, come back as curves. `region` crops a
    grid before it is read. The other options are the command line's input options, such as `stations`,
    `variable`, `units` and `integration_time`.
    """
    for name in options:
        check_choice("option", name, (field.name for field in fields(InputSettings)))
    for name in ("exclude", "missing", "exclude_flagged"):
        if isinstance(options.get(name), str | int | float):
            options[name] = [options[name]]
        options[name] = options.get(name) and list(map(str, options[name]))
    settings = InputSettings(**options)
    only = source[0] if isinstance(source, list | tuple) and len(source) == 1 else source
    area = None if region is None else parse_region(region)
    if isinstance(only, str) and only == ITU_RAINFALL:
        from rainmap.readers.itu_rainfall import open_itu_rainfall

        return open_itu_rainfall(area)
    named = source if isinstance(source, list | tuple) else [source]
    if named and all(map(is_archive, named)):
        data: Any = open_archives(list(map(Path, named)), settings.integration_time)
    else:
        files = expand(source)
        with naming_archives():
            data = _read(unpacked(files), settings, area)
        data.attrs["inputs"] = "\n".join(
            dict.fromkeys(
                [*lines(data, "inputs"), *(Path(file).name for file in (*files, settings.stations) if file)]
            )
        )
    if settings.cell_size:
        data.attrs["cell_size_km"] = kilometres(settings.cell_size)
    if settings.exclude:
        data = stations.without_stations(data, settings.exclude)
    data = with_units_checked(data)
    if settings.period:
        data = within_period(data, settings.period)
    if settings.exclude_flagged:
        from rainmap.quality import without_flagged

        data = without_flagged(data, settings.exclude_flagged)
    return data


def within_period(record: Any, period: str) -> xr.DataArray:
    if "time" not in record.dims:
        raise RainmapError("--period needs a time series, and the input holds statistics. Drop it.")
    first, _, last = period.partition("/")
    try:
        chosen = record.sel(time=slice(first or None, (last if "/" in period else first) or None))
    except (ValueError, TypeError, KeyError):
        raise RainmapError(
            f"--period '{period}' is not FIRST/LAST. Write it like 2001/2020 or 2001-06-01/2020-05-31."
        ) from None
    if not chosen.sizes["time"]:
        raise RainmapError(f"The input has no data in {period}. Check --period.")
    return chosen


def _read(files: list[Path], settings: InputSettings, region: Region | None) -> xr.DataArray | xr.Dataset:
    if settings.stations:
        listed = expand(settings.stations)[0]
        files = [file for file in files if not file.samefile(listed)] or files
    kinds = [kind_of(file) for file in files]
    if len(set(kinds)) > 1:
        other = next(file for file, kind in zip(files, kinds) if kind != kinds[0])
        raise RainmapError(
            f"{files[0]} and {other} are different kinds of file. Name the ones to "
            "read, or use a pattern such as '*.nc'."
        )
    if kinds[0] == "table":
        return stations.open_tables(files, settings)
    # Loaded here, because reading a table needs none of the array libraries.
    from rainmap.readers.arrays import open_arrays

    return open_arrays(files, kinds[0], settings, region)
