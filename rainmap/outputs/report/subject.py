"""What a report is about."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import xarray as xr


@dataclass(frozen=True)
class Converted:
    data: Any  # the record, or the curve that was given
    curve: xr.Dataset
    rates: xr.Dataset
    # Converts another curve in the same way, at these probabilities.
    convert: Callable[..., xr.Dataset]
