"""Which variables are the rainfall, and whether they are all of it and nothing else."""

import re
from collections.abc import Mapping
from typing import Any

import xarray as xr

from rainmap.core.errors import RainmapError, listing, suggestion
from rainmap.core.quantities import MINUTES_PER_DAY, duration_text
from rainmap.readers.units import Units, find_units

_USUAL = r"tp|pr|prcp|precip|precipitation|precipitationcal|precipitation_amount|rain|rainfall|rr|r|ppt"
_RELATED = r"precip|rain|^prate|^apcp|^mtpr|^avg_tprate"
# Convective and large-scale rain, as WRF, ECMWF, NCEP, CESM and ICON name them.
_HALVES = (
    ("rainc", "rainnc"), ("prec_acc_c", "prec_acc_nc"), ("cp", "lsp"), ("crr", "lsrr"), ("mcpr", "mlspr"),
    ("avg_cpr", "avg_lsprate"), ("acpcp", "ncpcp"), ("precc", "precl"), ("rain_con", "rain_gsp"),
)  # fmt: skip
_OTHER = {
    "precipitable water": r"precipitable|\b(pr wtr|pwat|prw|tcwv?)\b|water vapou?r|total column",
    "an anomaly": r"anomal",
    "an error estimate": r"\b(error|uncertainty|standard deviation|stddev|spread)\b(?! correct)",
    "a maximum": r"^(?!.*temperat).*\b(max|maximum|maxima|highest|rx\d+ ?(day|hr?)|mxtpr)\b",
    "a minimum": r"^(?!.*temperat).*\b(minimum|mntpr)\b",
    "a count or a probability": r"\b(number of|probability of|percentile)\b",
    "evaporation or runoff": r"^(?!.*precip|.*rain).*(evapo|runoff)|minus evap",
}
_PARTS = {
    "large-scale": r"large scale|grid scale|stratiform|non ?convective|^(rainnc|lsp|precl|ncpcp)\b",
    "convective": r"(?<!non)(?<!non )convective|cumulus|^(rainc|cp|prc|precc|acpcp|cprat)\b",
    "frozen": r"^(?!.*(rain|liquid and|total precip)).*(snowfall|solid precip|frozen precip)",
}
_WHOLE = r"\b(and|plus|both|including|includes|sum of)\b|\+|^(?!accumulated).*\btotal (precip|rain)"
_NO_TOTALS = r"max|min|median|mode|mid_range|range|variance|standard_deviation|root_mean|sum_of|mean_of_upper"


def rain_candidates(dataset: xr.Dataset) -> list[str]:
    """Each is a variable, or a sum of them such as 'cp+lsp'. Wrong quantities are a last resort."""
    arrays = {
        str(name): array.attrs
        for name, array in dataset.variables.items()
        if name in dataset.data_vars
        and array.ndim
        and array.dtype.kind in "fiu"
        # WRF's bucket counters, and the rain of its last computing step.
        and not re.fullmatch(r"I_RAINN?C|RAINN?CV", str(name))
    }
    possible = [name for name, attrs in arrays.items() if find_units(str(attrs.get("units", "mm")))]
    if usual := [name for name in possible if re.fullmatch(_USUAL, name.lower())]:
        return usual
    sums = _sums(possible)[:1]
    if sums and sums[0].upper().startswith("RAINC"):
        return sums
    named = [name for name in possible if re.search(_RELATED, name.lower())]
    worded = [name for name in arrays if re.search(_RELATED, _words(name, arrays[name]))]
    tiers = (named, [name for name in worded if name in possible])
    for tier in tiers:
        if whole := [
            name for name in tier if not _other(name, arrays[name]) and not _part(name, arrays[name])
        ]:
            return whole
    return sums or tiers[0] or tiers[1] or worded


def rain_variables(dataset: xr.Dataset, variable: str | None, where: object) -> tuple[str, ...]:
    """The variables whose sum is the rainfall."""
    names = list(map(str, dataset.data_vars))
    found = rain_candidates(dataset) if variable is None else [variable]
    if not found and len(names) == 1 and find_units(str(dataset[names[0]].attrs.get("units"))) == (1.0, None):
        found = names
    if len(found) != 1:
        cause = (
            f"{listing(found)} could each be the rainfall"
            if found
            else f"no rainfall among {listing(names) or 'its variables'}"
        )
        halves = [name for name in found if name in names and _part(name, dataset[name].attrs)]
        adding = f", or add parts up as in --variable {'+'.join(halves[:2])}" * (len(halves) > 1)
        raise RainmapError(f"{where}: {cause}. Name it with --variable{adding}.")
    terms = tuple(found if found[0] in names else found[0].split("+"))
    for name in terms:
        if name not in names:
            raise RainmapError(f"{where}: there is no variable '{name}'. {suggestion(name, names)}")
        if dataset[name].dtype.kind not in "fiu" or not dataset[name].ndim:
            raise RainmapError(f"{where}: '{name}' is no array of numbers. Give the rainfall over time.")
    if len({(dataset[name].dims, find_units(str(dataset[name].attrs.get("units")))) for name in terms}) > 1:
        raise RainmapError(f"{where}: {listing(terms)} differ in axes or units. Add them up yourself first.")
    return terms


def doubt_of_quantity(terms: tuple[str, ...], attrs: Mapping[Any, Any], is_given: bool, where: object) -> str:
    """Refuse what is not the rainfall; or give a warning, which is empty if there is no doubt."""
    name = terms[0]
    other, part = _other(name, attrs), len(terms) == 1 and _part(name, attrs)
    if other and (not is_given or "precipitable" in other):
        raise RainmapError(f"{where}: '{name}' is {other}, not rainfall. Use a file of total precipitation.")
    # A model fine enough to resolve its showers has no convective part.
    if part and not is_given and not name.lower().startswith(("rainnc", "prec_acc_nc", "rain_gsp")):
        raise RainmapError(
            f"{where}: '{name}' is only the {part} part of the precipitation. Use a file with the total, "
            "or with all its parts."
        )
    if other:
        return f"By its name, '{name}' is {other}. It is read as rainfall, as --variable asks."
    return f"'{name}' is only the {part} part of the precipitation. Any other is left out." if part else ""


def check_statistic(name: str, attrs: Mapping[Any, Any], where: object) -> None:
    for axes, method, _ in _methods(attrs):
        if re.match(_NO_TOTALS, method) and not (method == "median" and _is_ensemble(axes)):
            raise RainmapError(
                f"{where}: '{name}' holds a {method.replace('_', ' ')} (cell_methods "
                f"'{attrs['cell_methods']}'), not totals or mean rates. Use a file of those."
            )


def doubt_of_units(attrs: Mapping[Any, Any], units: Units, step: float, where: object) -> str:
    """Averaging depths or summing rates leaves the old units behind. Refuses, or gives a warning or ''."""
    method, rest = time_method(attrs)
    stated = f"{where}: its {duration_text(step)} values are in {attrs.get('units') or 'mm'}"
    depth = {1.0: "mm", 1000.0: "m", 25.4: "in", 10.0: "cm"}.get(
        units.millimetres, f"{units.millimetres:g}mm"
    )
    if method == "mean" and not units.per_minutes:
        interval = re.search(r"interval: *([\d.]+) *([a-z]+)", rest)
        rate = f"{depth}/" + (
            interval[1] + interval[2] if interval else "day" if step > MINUTES_PER_DAY else "h"
        )
        if (own := find_units(rate)) and own.per_minutes == step:
            return ""
        message = (
            f"{stated}, but are means (cell_methods '{attrs['cell_methods']}'). Give the units of what was "
            f"averaged, such as --units {rate}; or --units {depth} if they are totals after all."
        )
        # E-OBS and others mark their daily totals so.
        if (step < 60 or step == MINUTES_PER_DAY) and not interval:
            return f"{stated}, and are read as totals, not as the stated means. --units overrides that."
        raise RainmapError(message)
    if method == "sum" and units.per_minutes and abs(units.per_minutes / step - 1) > 0.1:
        raise RainmapError(
            f"{stated}, a rate, but are sums (cell_methods '{attrs['cell_methods']}'). Give --units "
            f"'{attrs.get('units')}' if they are mean rates. If rates were added up, give the depth that 1 "
            f"stands for: --units {depth} where each of them lasted {units.per_minutes:g} minutes."
        )
    return ""


def time_method(attrs: Mapping[Any, Any]) -> tuple[str, str]:
    """What was last done over time, other than to average years, and its qualifiers."""
    methods = [
        (method, rest)
        for axes, method, rest in _methods(attrs)
        if re.search(r"time|\bt\b|day|month", axes) and "over years" not in rest
    ]
    return methods[-1] if methods else ("", "")


def _methods(attrs: Mapping[Any, Any]) -> list[tuple[str, str, str]]:
    """CF 7.3: the axes, the method and its qualifiers, in the order that they were applied."""
    text = str(attrs.get("cell_methods", "")).lower()
    return re.findall(r"((?:\w+: *)+)(\w+)((?: +\w+\b(?!:))*(?: *\([^)]*\))?)", text)


def _is_ensemble(axes: str) -> bool:
    return bool(re.search("realization|member|ensemble|number", axes))


def _sums(names: list[str]) -> list[str]:
    held = {name.lower(): name for name in names}
    return [
        "+".join(held[half] for half in (*halves, *["rainsh"] * (halves[0] == "rainc")) if half in held)
        for halves in _HALVES
        if set(halves) <= set(held)
    ]


def _words(name: str, attrs: Mapping[Any, Any]) -> str:
    standard = str(attrs.get("standard_name", ""))
    # CHIRPS calls its total a 'convective precipitation rate', which with its spaces is no standard name.
    texts = (name, "" if " " in standard else standard, attrs.get("long_name", ""))
    return re.sub(r"[_\s-]+", " ", " ".join(map(str, texts)).lower())


def _other(name: str, attrs: Mapping[Any, Any]) -> str | None:
    words = _words(name, attrs)
    return next((what for what, pattern in _OTHER.items() if re.search(pattern, words)), None)


def _part(name: str, attrs: Mapping[Any, Any]) -> str | None:
    for convective, large_scale in _HALVES:
        if name.lower() in (convective, large_scale, "rainsh"):
            return "large-scale" if name.lower() == large_scale else "convective"
    words = _words(name, attrs)
    found = [what for what, pattern in _PARTS.items() if re.search(pattern, words)]
    return found[0] if len(found) == 1 and not re.search(_WHOLE, words) else None
