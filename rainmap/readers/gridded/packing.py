"""From stored numbers to values, by CF 2.5.1 and 8.1."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import netCDF4
import numpy as np
import xarray as xr
from xarray.conventions import decode_cf_variable

from rainmap.core.compiled import compiled
from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError

_CODES = ("_FillValue", "missing_value", "CodeMissingValue")
_ANY = (-np.inf, np.inf)


class Packing(NamedTuple):
    dtype: np.dtype
    is_unsigned: bool = False
    scale: float = 1.0
    offset: float = 0.0
    # Missing codes and the valid range: as stored, and of unpacked values.
    codes: tuple[float, ...] = ()
    valid: tuple[float, float] = _ANY
    unpacked_codes: tuple[float, ...] = ()
    unpacked_valid: tuple[float, float] = _ANY
    # Half a step of the integers that the values are or were. With an offset, zero may fall between two.
    noise: float = 0.0

    @property
    def meant(self) -> np.dtype:
        """The type that the stored bytes stand for."""
        return np.dtype(f"u{self.dtype.itemsize}") if self.is_unsigned else self.dtype

    def without(self, codes: Sequence[float]) -> "Packing":
        """With these missing too. A code that cannot be stored can only mean an unpacked value."""
        pairs = [(self._stored(code), code) for code in codes if not np.isnan(code)]
        stored = [stored for stored, _ in pairs if stored is not None]
        others = [code for stored, code in pairs if stored is None]
        return self._replace(
            codes=tuple(dict.fromkeys([*self.codes, *stored])), unpacked_codes=(*self.unpacked_codes, *others)
        )

    def voids(self) -> list[str]:
        """In words, what is missing."""
        ranges = ((self.valid, ""), (self.unpacked_valid, " once unpacked"))
        return [f"{code:g}" for code in (*self.codes, *self.unpacked_codes)] + [
            f"outside {low:g} to {high:g}{when}" for (low, high), when in ranges if (low, high) != _ANY
        ]

    def _stored(self, code: float) -> float | None:
        if self.dtype.kind == "f":
            with np.errstate(over="ignore"):
                return float(self.dtype.type(code))
        if not float(code).is_integer():
            return None
        if self.is_unsigned and np.iinfo(self.dtype).min <= code < 0:
            return code + 256**self.dtype.itemsize
        return code if np.iinfo(self.meant).min <= code <= np.iinfo(self.meant).max else None


def packing_of(variable: Any, where: object) -> Packing:
    attrs, dtype = variable.attrs, variable.dtype.newbyteorder("=")
    scale, offset = _scaling(attrs)
    if not (np.isfinite(scale + offset) and scale):
        raise RainmapError(
            f"{where}: its scale_factor is {scale:g}, and add_offset {offset:g}. Correct them."
        )
    is_unsigned = str(attrs.get("_Unsigned")).lower() == "true" and dtype.kind == "i"
    codes = [code for name in _CODES for code in _numbers(attrs.get(name))]
    # What was never written holds the library's default. Bytes need all their values.
    if "_FillValue" not in attrs and dtype.itemsize > 1 and not is_unsigned:
        codes += _numbers(netCDF4.default_fillvals.get(dtype.str[1:]))
    encoding = variable.encoding
    noise = abs(scale) / 2 if dtype.kind != "f" else 0.0
    if not noise and encoding.get("add_offset") and np.dtype(encoding.get("dtype")).kind in "iu":
        noise = abs(_scaling(encoding)[0]) / 2
    return _with_range(
        Packing(dtype, is_unsigned, scale, offset, noise=noise).without(codes), variable, where
    )


def unpack(stored: Array, packing: Packing, overwrite: bool = False) -> Array:
    """As `decoded`, but in one pass for the types that large files have."""
    stored = np.ascontiguousarray(stored, packing.dtype)
    if stored.dtype.kind in "iu" and stored.itemsize <= 2:
        values = np.empty(stored.shape, np.float32)
        _look_up(stored.view(f"u{stored.itemsize}").ravel(), _table(packing), values.ravel())
        return values
    is_plain = packing == Packing(packing.dtype, codes=packing.codes, valid=packing.valid)
    if not is_plain or stored.dtype not in (np.float32, np.float64) or len(packing.codes) > 2:
        return decoded(stored, packing)
    in_place = overwrite and stored.dtype == np.float32 and stored.flags.writeable
    values = stored if in_place else np.empty(stored.shape, np.float32)
    if packing.codes or packing.valid != _ANY or not in_place:
        limits = np.array([*(*packing.codes, np.nan, np.nan)[:2], *packing.valid], stored.dtype)
        _void(stored.ravel(), values.ravel(), *limits)
    return values


def decoded(stored: Array, packing: Packing) -> Array:
    """Float32 with NaN for missing. xarray unpacks, but knows no valid range and warns of a second code."""
    attrs: dict[str, Any] = {
        "scale_factor": np.float64(packing.scale),
        "add_offset": np.float64(packing.offset),
    }
    attrs |= {"_Unsigned": "true"} if packing.is_unsigned else {}
    variable = xr.Variable("value", stored.ravel(), attrs)
    values = decode_cf_variable("rain", variable, decode_times=False, decode_timedelta=False).values
    meant = stored.ravel().view(packing.meant)
    void = np.isin(meant, packing.codes) | (meant < packing.valid[0]) | (meant > packing.valid[1])
    noise = packing.noise
    void |= (values < packing.unpacked_valid[0] - noise) | (values > packing.unpacked_valid[1] + noise)
    for code in packing.unpacked_codes:
        void |= np.isclose(values, code, 1e-6, 0)
    values = np.where(void, np.nan, np.where(np.abs(values) <= noise, 0, values))
    with np.errstate(over="ignore"):
        return values.astype(np.float32).reshape(stored.shape)


def _with_range(packing: Packing, variable: Any, where: object) -> Packing:
    attrs = variable.attrs
    ends = _numbers(attrs.get("valid_range"))
    if len(ends) != 2:
        ends = [(*_numbers(attrs.get(name)), end)[0] for name, end in zip(("valid_min", "valid_max"), _ANY)]
    types = {
        np.asarray(attrs[name]).dtype.kind
        for name in attrs.keys() & {"valid_range", "valid_min", "valid_max"}
    }
    # The range has the stored type. In the unpacked type, as NOAA PSL writes it, it is of unpacked values.
    is_unpacked = "f" in types and packing.dtype.kind != "f"
    if not is_unpacked:
        ends = [end if (stored := packing._stored(end)) is None else stored for end in ends]
    if ends[0] > ends[1]:
        raise RainmapError(f"{where}: its valid range runs from {ends[0]:g} down to {ends[1]:g}. Correct it.")
    # xarray leaves the range as stored when it unpacks the values.
    encoding = variable.encoding
    scale, offset = _scaling(encoding)
    if (
        types
        and (scale, offset) != (1, 0)
        and ("f" not in types or np.dtype(encoding.get("dtype")).kind == "f")
    ):
        low, high = sorted(end * scale + offset for end in ends)
        return packing._replace(valid=(low - abs(scale) / 2, high + abs(scale) / 2))
    if is_unpacked:
        return packing._replace(unpacked_valid=(ends[0], ends[1]))
    return packing._replace(valid=(ends[0], ends[1]))


def _scaling(attrs: Mapping[Any, Any]) -> tuple[float, float]:
    return (*_numbers(attrs.get("scale_factor")), 1.0)[0], (*_numbers(attrs.get("add_offset")), 0.0)[0]


def _numbers(attribute: Any) -> list[float]:
    """Some writers give numbers as text."""
    if isinstance(attribute, str):
        attribute = [word.rstrip("fs") for word in attribute.replace(",", " ").split()]
    with suppress(ValueError):
        return [] if attribute is None else np.ravel(attribute).astype(float).tolist()
    return []


@lru_cache(64)
def _table(packing: Packing) -> Array:
    """The value of every number that a small integer can hold."""
    size = packing.dtype.itemsize
    return decoded(np.arange(256**size, dtype=f"u{size}").view(packing.dtype), packing)


@compiled
def _look_up(stored: Array, table: Array, values: Array) -> None:
    for at in range(stored.size):
        values[at] = table[stored[at]]


@compiled
def _void(stored: Array, values: Array, first: float, second: float, low: float, high: float) -> None:
    for at in range(stored.size):
        value = stored[at]
        values[at] = (
            np.nan if (value == first) | (value == second) | (value < low) | (value > high) else value
        )
