"""How a grid's values were accumulated, and their conversion to mm per step."""

from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from rainmap.core.completeness import USUAL_ANNUAL_RAINFALL
from rainmap.core.conventions import Array, add_line, warn
from rainmap.core.errors import RainmapError
from rainmap.core.quantities import MINUTES_PER_DAY, MINUTES_PER_MONTH, duration_text, minutes
from rainmap.core.time_axis import detect_step, gaps_in_minutes, sampled_minutes
from rainmap.readers.options import InputSettings
from rainmap.readers.units import Units, parse_units

_SAMPLE_STEPS = 72
_SAMPLE_SIDE = 40
# Changes needed before their direction counts as evidence.
_ENOUGH_CHANGES = 30


def to_depths(
    values: xr.DataArray, stated: dict[str, Any], bounded: float | None, settings: InputSettings, where: str
) -> xr.DataArray:
    """`stated` holds the variable's attributes, and `bounded` the length of a step by its time bounds."""
    given = minutes(settings.integration_time) if settings.integration_time else None
    spacing = detect_step(values["time"].values) or bounded or given
    if spacing is None:
        raise RainmapError(f"{where}: one time step does not show how long it is. Give --integration-time.")
    given = given or sampled_minutes(stated, spacing)
    units = read_units(values, stated.get("units"), settings, where)
    # ECMWF's total precipitation means something else in each product, and its files don't say which.
    is_ecmwf = values.name == "tp" and units == Units(1000.0) and bounded is None
    accumulation = settings.accumulation or "interval"
    if settings.accumulation is None and not units.per_minutes and spacing < MINUTES_PER_DAY:
        accumulation = _infer_accumulation(values, is_ecmwf, where)
    step = given or (bounded if bounded and bounded < spacing * 0.96 else spacing)
    if is_ecmwf and spacing == MINUTES_PER_MONTH and settings.units is None:
        units = _ecmwf_monthly_units(values, stated, where)
    elif is_ecmwf and given is None and accumulation == "interval" and 60 < spacing < MINUTES_PER_MONTH:
        step = _ecmwf_step(values, stated, spacing, where)
    if step > spacing * 1.04 or (accumulation != "interval" and step != spacing):
        raise RainmapError(
            f"{where}: its steps are {spacing:g} minutes apart, so they cannot each cover {step:g}. "
            "Correct or drop --integration-time."
        )
    attrs = values.attrs | {"units": "mm", "integration_time": step}
    if step < spacing:
        attrs["sampling_interval"] = spacing
    if accumulation != "interval":
        values = _difference(values, step, daily=accumulation == "daily")
    return scale(values, units, step).drop_attrs(deep=False).assign_attrs(attrs)


def read_units(record: xr.DataArray, stated: Any, settings: InputSettings, where: str) -> Units:
    if not (settings.units or stated):
        warn(
            record,
            f"{where} states no units, so its values are taken as mm per step. --units overrides that.",
        )
    text = str(settings.units or stated or "mm")
    add_line(record, "reading", f"variable '{record.name}' in {text}")
    return parse_units(text, where)


def scale(values: xr.DataArray, units: Units, step: float) -> xr.DataArray:
    factor: Any = np.float32(units.to_depth(step))
    if step == MINUTES_PER_MONTH and units.per_minutes and units.per_minutes < step:
        days = values["time"].dt.days_in_month.variable
        factor = (days * units.to_depth(MINUTES_PER_DAY)).astype(np.float32)
    return values if np.all(factor == 1) else values.copy(data=(values.variable * factor).data)


def _samples(values: xr.DataArray) -> Any:
    """Stretches from the start, the middle and the thirds of the record, near the middle of the grid."""
    steps, rows, columns = values.shape
    for side in (_SAMPLE_SIDE, max(rows, columns)):
        window = [slice(max((size - side) // 2, 0), (size + side) // 2) for size in (rows, columns)]
        for start in dict.fromkeys(max(steps - _SAMPLE_STEPS, 0) * part // 6 for part in (0, 3, 2, 4, 1, 5)):
            yield values[start : start + _SAMPLE_STEPS, window[0], window[1]].compute(scheduler="synchronous")


def _infer_accumulation(values: xr.DataArray, must_know: bool, where: str) -> str:
    """Running totals never fall, except when they start again. Depths per step fall as often as they rise."""
    for sample in _samples(values):
        change = np.diff(sample.values, axis=0)
        noise = 1e-4 * np.nanmax(np.abs(sample.values), initial=0)
        rises, falls = ((sign * change > noise).sum(axis=(1, 2)) for sign in (1, -1))
        if rises.sum() + falls.sum() < _ENOUGH_CHANGES or len(change) < 2:
            continue
        day = _closing_day(sample["time"])
        within_day = day[1:] == day[:-1]
        if (
            falls[within_day].sum() <= 0.002 * rises[within_day].sum()
            and rises[within_day].sum() >= _ENOUGH_CHANGES
        ):
            if falls[~within_day].any():
                add_line(
                    values, "reading", "running totals since 00 UTC, because values fall only after that hour"
                )
                return "daily"
        elif (falls > 0).mean() > 0.3 * (rises > 0).mean():
            return "interval"
        if len(change) >= 12:
            raise RainmapError(
                f"{where}: its values almost never fall, so they look like running totals. "
                "Give --accumulation running, daily or interval."
            )
    if must_know:
        raise RainmapError(
            f"{where}: too little rain to tell ERA5's sums per hour from ERA5-Land's running totals. "
            "Give --accumulation interval (ERA5) or daily (ERA5-Land)."
        )
    return "interval"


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
    sample = next((sample for sample in _samples(values) if sample.notnull().any()), None)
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


def _minutes_of_day(time: xr.DataArray) -> Array:
    """From just above 0 to 1440: the 00 UTC step closes the day before."""
    return (time.dt.hour.values * 60 + time.dt.minute.values - 1) % 1440 + 1


def _closing_day(time: xr.DataArray) -> Array:
    elapsed = np.concatenate([[0], np.cumsum(gaps_in_minutes(time.values))])
    return np.round(elapsed - _minutes_of_day(time))


def _difference(values: xr.DataArray, step: float, daily: bool) -> xr.DataArray:
    """A step whose predecessor is absent cannot be differenced, and is missing."""
    follows = np.append(False, np.isclose(gaps_in_minutes(values["time"].values), step, rtol=0.1))[
        :, None, None
    ]
    totals = values.data
    before = da.concatenate([totals[:1], totals[:-1]]).rechunk(totals.chunks)
    change = da.where(follows, totals - before, np.float32("nan"))
    if daily:
        opens_day = (_minutes_of_day(values["time"]) == step)[:, None, None]
        return values.copy(data=da.where(opens_day, totals, da.maximum(change, 0)))
    # A fall to less than half is a new start; a smaller one is rounding.
    return values.copy(data=da.where(follows & (totals < before / 2), totals, da.maximum(change, 0)))
