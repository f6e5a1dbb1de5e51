"""What providers of rasters state in their documentation, and not in their files."""

import re
from pathlib import Path
from typing import NamedTuple

from rainmap.core.errors import RainmapError
from rainmap.core.quantities import MINUTES_PER_DAY, MINUTES_PER_MONTH, minutes
from rainmap.readers.description import Fact, inferred

_IMERG_MISSING = 29999


class Product(NamedTuple):
    units: Fact | None = None
    minutes: float | None = None
    codes: tuple[float, ...] = ()


def product_named(path: Path, is_integer: bool, has_units: bool) -> Product:
    """A file that a user has rescaled keeps its name, so packing is assumed only of integers."""
    name = path.stem.lower()
    if re.match(r"3b-.*3imerg\.\d{8}-s\d{6}", name):
        return _imerg(path, name, is_integer, has_units)
    if re.match(r"prism_ppt_", name):
        dated = re.search(r"_(\d{8}|\d{6})(_bil|_asc)?$", name)
        length = dated and (MINUTES_PER_DAY if len(dated[1]) == 8 else MINUTES_PER_MONTH)
        return Product(None if has_units or is_integer else inferred("mm", "named as PRISM's"), length)
    if re.match(r"chelsa_pr_\d\d_\d{4}_v\.?2\.1", name) and is_integer and not has_units:
        return Product(inferred("0.01mm", "integers, named as CHELSA 2.1's months"))
    return Product()


def _imerg(path: Path, name: str, is_integer: bool, has_units: bool) -> Product:
    """NASA's IMERG GIS. Sums over hours or days are issued every half hour or three, and so may overlap."""
    summed = re.search(r"\.(30min|3hr|[137]day|1?month)\b", name)
    length = minutes(summed[1]) if summed else None
    if not is_integer:
        return Product(minutes=length)
    if has_units:
        return Product(None, length, (_IMERG_MISSING,))
    is_monthly = name.startswith("3b-mo") or length == MINUTES_PER_MONTH
    if is_monthly or not (summed or re.search(r"\.(accum|rate)\b", name)):
        raise RainmapError(
            f"{path}: IMERG's integers are scaled, and this name does not tell how. Give --units: 0.1mm for "
            "totals, 0.1mm/h for rates, or 0.001mm/h for a month's rate."
        )
    units = "0.1mm/h" if ".rate" in name else "0.1mm"
    return Product(inferred(units, "integers, named as IMERG's"), length, (_IMERG_MISSING,))
