"""A grid's units and step, and the conversion of its values to mm per step."""

from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from rainmap.core.completeness import USUAL_ANNUAL_RAINFALL
from rainmap.core.conventions import add_line, warn
from rainmap.core.errors import RainmapError
from rainmap.core.quantities import MINUTES_PER_DAY, MINUTES_PER_MONTH, duration_text, minutes
from rainmap.core.time_axis import detect_step, sampled_minutes
from rainmap.readers.description import Description, Fact, declared, given, inferred
from rainmap.readers.gridded.accumulation import accumulation_of, increments, samples
from rainmap.readers.gridded.intervals import Coverage
from rainmap.readers.gridded.quantity import doubt_of_units
from rainmap.readers.options import InputSettings
from rainmap.readers.units import Units, parse_units


def to_depths(
    values: xr.DataArray, stated: dict[str, Any], coverage: Coverage, known: Description,
    settings: InputSettings, where: str,
) -> tuple[xr.DataArray, Description]:  # fmt: skip
    """`stated` holds the variable's attributes, and `known` what the format's reader has established."""
    spacing, step = _step(values, stated, coverage, settings, where)
    units, unit_fact = read_units(values, stated.get("units"), settings, where)
    # ECMWF's total precipitation means something else in each product, and its files don't say which.
    is_ecmwf = values.name in ("tp", "cp+lsp") and units == Units(1000.0) and coverage.minutes is None
    is_open = is_ecmwf and step.evidence == "inferred"
    if is_ecmwf and step.value == MINUTES_PER_MONTH and settings.units is None:
        units = _ecmwf_monthly_units(values, stated, where)
        unit_fact = inferred("m/day", "one of ECMWF's monthly means")
    elif settings.units is None and (doubt := doubt_of_units(stated, units, step.value, where)):
        warn(values, doubt)
    accumulation = accumulation_of(
        values, spacing, units, coverage, known.accumulation, settings, is_ecmwf, where
    )
    is_running = accumulation.value != "interval"
    if is_open and not is_running and 60 < spacing < MINUTES_PER_MONTH:
        step = inferred(_ecmwf_step(values, stated, spacing, where), "ECMWF's total precipitation")
    if step.value > spacing * 1.04 or (is_running and step.value != spacing):
        raise RainmapError(
            f"{where}: its steps are {spacing:g} minutes apart, so they cannot each cover {step.value:g}. "
            "Correct or drop --integration-time."
        )
    attrs = values.attrs | {"units": "mm", "integration_time": step.value}
    if step.value < spacing:
        attrs["sampling_interval"] = spacing
    values = _scaled(values, units, step.value, coverage, accumulation.value)
    found = Description(
        step=step, units=unit_fact, accumulation=accumulation, time_convention=coverage.convention
    )
    return values.drop_attrs(deep=False).assign_attrs(attrs), found


def read_units(record: xr.DataArray, stated: Any, settings: InputSettings, where: str) -> tuple[Units, Fact]:
    if settings.units:
        fact = given(settings.units, "--units")
    elif stated:
        fact = declared(str(stated), "the file")
    else:
        fact = inferred("mm", "no units are stated")
        warn(
            record,
            f"{where} states no units, so its values are taken as mm per step. --units overrides that.",
        )
    add_line(record, "reading", f"variable '{record.name}' in {fact.value}")
    return parse_units(fact.value, where), fact


def _step(
    values: xr.DataArray, stated: dict[str, Any], coverage: Coverage, settings: InputSettings, where: str
) -> tuple[float, Fact]:
    """The minutes between stamps, and those that each value covers."""
    asked = minutes(settings.integration_time) if settings.integration_time else None
    saved = float(saved) if isinstance(saved := stated.get("integration_time"), Real) else None
    spacing = detect_step(values["time"].values) or coverage.minutes or asked or saved
    if spacing is None:
        raise RainmapError(f"{where}: one time step does not show how long it is. Give --integration-time.")
    if asked:
        return spacing, given(asked, "--integration-time")
    if sampled := sampled_minutes(stated, spacing):
        return spacing, declared(sampled, "the attribute integration_time")
    if coverage.minutes:
        return spacing, declared(coverage.minutes, "the time bounds")
    return spacing, inferred(spacing, "the commonest distance between stamps")


def _scaled(
    values: xr.DataArray, units: Units, step: float, coverage: Coverage, accumulation: str
) -> xr.DataArray:
    factor: Any = np.float32(units.to_depth(step))
    data = values.data
    if units.per_minutes and coverage.is_running and accumulation != "interval":
        # A mean rate since the start of a bucket is a total in disguise.
        data = data * (np.asarray(coverage.ages, np.float32) / step)[:, None, None]
    elif step == MINUTES_PER_MONTH and units.per_minutes and units.per_minutes < step:
        days = values["time"].dt.days_in_month.values[:, None, None]
        factor = (days * units.to_depth(MINUTES_PER_DAY)).astype(np.float32)
    elif units.per_minutes and units.per_minutes < step and coverage.uneven is not None:
        factor = (coverage.uneven * units.to_depth(1)).astype(np.float32)[:, None, None]
    if accumulation != "interval":
        data = increments(values.copy(data=data), step, coverage, accumulation)
    return values.copy(data=data if np.all(factor == 1) else data * factor)


def _ecmwf_step(values: xr.DataArray, stated: dict[str, Any], spacing: float, where: str) -> float:
    if "sum" in str(stated.get("cell_methods")):
        return spacing
    if spacing >= MINUTES_PER_DAY or "sum" in str(stated.get("history")):
        raise RainmapError(
            f"{where}: {duration_text(spacing)} 'tp' may be sums over the whole step, or ERA5's 1-hour sums. "
            f"Give --integration-time {spacing:g}min or 1h."
        )
    warn(
        values,
        f"Read as ERA5's 1-hour sums, sampled every {spacing / 60:g} hours. If you summed them yourself, "
        f"give --integration-time {spacing / 60:g}h.",
    )
    return 60.0


def _ecmwf_monthly_units(values: xr.DataArray, stated: dict[str, Any], where: str) -> Units:
    history = str(stated.get("history"))
    as_issued = str(stated.get("GRIB_stepType")).startswith("avg") or (
        "grib_to_netcdf" in history and "sum" not in history
    )
    sample = next((sample for sample in samples(values) if sample.notnull().any()), None)
    per_year = 0.0 if sample is None else float(sample.mean()) * 1000 * 365.25
    if not as_issued or per_year > USUAL_ANNUAL_RAINFALL[1]:
        raise RainmapError(
            f"{where}: monthly 'tp' in m may be a mean per day "
            f"({per_year:.0f} mm a year), as ECMWF issues it, "
            f"or the month's total ({per_year * 12 / 365.25:.0f} mm a year). Give --units m/day or --units m."
        )
    warn(
        values,
        "Read as metres per day: the file says m, but is one of ECMWF's "
        "monthly means. --units overrides that.",
    )
    return Units(1000.0, MINUTES_PER_DAY)
