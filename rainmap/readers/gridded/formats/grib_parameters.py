"""Which GRIB messages hold the rainfall.

Specification: WMO's code tables 2 (edition 1) and 4.2 (edition 2), and the local tables of ECMWF, NCEP, JMA
and MRMS.
"""

from collections import defaultdict
from datetime import timedelta
from typing import NamedTuple

from rainmap.core.errors import RainmapError, listing
from rainmap.readers.gridded.formats.grib_messages import ECMWF, Message
from rainmap.readers.options import InputSettings

NCEP, _JMA, MRMS = 7, 34, 161
_FLUX = "kg m-2 s-1"


class Parameter(NamedTuple):
    name: str
    # None for what is not known to be the rainfall.
    units: str | None = None
    # What it is instead, where it may be mistaken for the rainfall.
    instead: str | None = None


_TOTAL, _RATE = Parameter("APCP", "mm"), Parameter("PRATE", _FLUX)
_CONVECTIVE = Parameter("ACPCP", instead="convective rain alone")
_LARGE_SCALE = Parameter("NCPCP", instead="large-scale rain alone")
_VAPOUR = Parameter("PWAT", instead="precipitable water, which is vapour")
_WMO_1 = {61: _TOTAL, 59: _RATE, 62: _LARGE_SCALE, 63: _CONVECTIVE, 54: _VAPOUR}
_WMO_2 = {
    (0, 1, 8): _TOTAL,
    (0, 1, 7): _RATE,
    (0, 1, 52): Parameter("TPRATE", _FLUX),
    (0, 15, 5): Parameter("PREC", "mm"),
    (3, 1, 0): Parameter("ESTP", "mm"),
    (3, 1, 1): Parameter("IRRATE", _FLUX),
    (0, 1, 3): _VAPOUR,
    **{(0, 1, number): _CONVECTIVE for number in (10, 37, 48, 76)},
    **{(0, 1, number): _LARGE_SCALE for number in (9, 47, 54, 77)},
}
_LOCAL: dict[tuple[int, ...], Parameter] = {
    (ECMWF, 128, 228): Parameter("tp", "m"),
    (ECMWF, 0, 1, 193): Parameter("tp", "m"),
    (ECMWF, 235, 55): Parameter("mtpr", _FLUX),
    (ECMWF, 128, 142): _LARGE_SCALE._replace(name="lsp"),
    (ECMWF, 128, 143): _CONVECTIVE._replace(name="cp"),
    (ECMWF, 128, 137): _VAPOUR._replace(name="tcwv"),
    (NCEP, 130, 61): _TOTAL,
    (NCEP, 0, 1, 196): _CONVECTIVE,
    (_JMA, 200, 61): Parameter("TPRAT", "mm/day"),
    (MRMS, 209, 6, 1): Parameter("PrecipRate", "mm/h"),
}
# MRMS tells the length of a sum only by the parameter's number: each family has seven in a row.
_MRMS_FAMILIES = {
    2: "RadarOnly_QPE_{}", 9: "GaugeCorr_QPE_{}", 16: "GaugeOnly_QPE_{}", 23: "MountainMapper_QPE_{}",
    30: "MultiSensor_QPE_{}_Pass1", 37: "MultiSensor_QPE_{}_Pass2",
}  # fmt: skip
_MRMS_SUMS: dict[tuple[int, ...], tuple[str, int]] = {(209, 6, 45): ("RadarOnly_QPE_15M", 15)} | {
    (209, 6, first + place): (name.format(f"{hours:02}H"), 60 * hours)
    for first, name in _MRMS_FAMILIES.items()
    for place, hours in enumerate((1, 3, 6, 12, 24, 48, 72))
}
_TOTAL_NAMES = {"tp", "apcp", "tot_prec"}


def rainfall_among(messages: list[Message], settings: InputSettings) -> tuple[Parameter, list[Message]]:
    held = defaultdict(list)
    for message in messages:
        parameter, message = _identified(message)
        held[parameter].append(message)
    parameter = _chosen(list(held), settings, messages[0].path)
    found = held[parameter]
    # A model may give its rate both at a moment and as a mean, which is the one that adds up to its total.
    for statistic in ("sum", "mean", "monthly", "instant"):
        if kept := [message for message in found if message.statistic == statistic]:
            break
    else:
        raise RainmapError(
            f"{found[0].path}: its {parameter.name} is a maximum, a probability, an ensemble's mean or a "
            "mean of several runs. Use totals or mean rates per step."
        )
    if len(members := {message.member for message in kept}) > 1:
        raise RainmapError(
            f"{kept[0].path}: the input holds {len(members)} ensemble members. Keep one, as with "
            "grib_copy -w number=0."
        )
    return parameter, kept


def _identified(message: Message) -> tuple[Parameter, Message]:
    code = message.parameter
    if message.centre == MRMS and code in _MRMS_SUMS:
        name, length = _MRMS_SUMS[code]
        start = message.end - timedelta(minutes=length)
        return Parameter(name, "mm"), message._replace(statistic="sum", start=start)
    standard = _WMO_1.get(code[1]) if len(code) == 2 and code[0] < 128 else _WMO_2.get(code)  # type: ignore[arg-type]
    parameter = _LOCAL.get((message.centre, *code)) or standard or Parameter(".".join(map(str, code)))
    # A rate summed over time is a depth.
    if parameter.units == _FLUX and message.statistic == "sum":
        parameter = _TOTAL
    return parameter, message


def _chosen(held: list[Parameter], settings: InputSettings, where: object) -> Parameter:
    if settings.variable is None:
        rain = [each for each in held if each.units]
        found = [each for each in rain if each.units in ("mm", "m")] or rain
        found = found or [each for each in held if each.instead][:1]
    else:
        name = settings.variable.lower()
        found = [each for each in held if each.name.lower() == name]
        found = found or [each for each in held if {name, each.name.lower()} <= _TOTAL_NAMES]
    if len(found) > 1:
        names = listing(each.name for each in found)
        raise RainmapError(f"{where}: {names} could each be the rainfall. Name it with --variable.")
    if found and found[0].instead:
        remedy = "Drop --variable." if any(each.units for each in held) else "Download total precipitation."
        raise RainmapError(f"{where}: {found[0].name} is {found[0].instead}, not the rainfall. {remedy}")
    if not found or not (found[0].units or settings.units):
        names = listing((each.name for each in sorted(held, key=lambda each: each.units is None)), 12)
        raise RainmapError(
            f"{where}: its GRIB parameters are {names}, and {settings.variable or 'none'} is "
            f"{'not ' * bool(settings.variable)}known as rainfall among them. Name one with --variable, and "
            "if it is a number, give its --units too."
        )
    return found[0]
