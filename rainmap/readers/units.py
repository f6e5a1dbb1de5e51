"""Rainfall units, however they are spelt."""

import re
import unicodedata
from typing import NamedTuple

from rainmap.core.errors import RainmapError
from rainmap.core.quantities import minutes

_MILLIMETRES = {
    r"mm|millimet(?:er|re)s?|(?:kg|l) ?(?:/ ?m2|m-2)": 1.0,
    r"cm|centimet(?:er|re)s?": 10.0,
    r"inch(?:es)?|ins?|\"": 25.4,
    r"m|met(?:er|re)s?": 1000.0,
}
_WORDS = {
    **dict.fromkeys(("tenths", "décimas", "decimas", "décimos", "decimos", "dixièmes", "zehntel"), "0.1"),
    "de": "",
    "hundredths": "0.01",
    "1/10": "0.1",
    "1/100": "0.01",
    "per": "/",
    "of": "",
    "an": "",
}


class Units(NamedTuple):
    millimetres: float
    # For a rate, the minutes that it is per; None for a depth.
    per_minutes: float | None = None

    def __str__(self) -> str:
        return f"{self.millimetres:g} mm" + (f" per {self.per_minutes:g} min" if self.per_minutes else "")

    def to_depth(self, step: float) -> float:
        """The factor that gives mm in a step of so many minutes."""
        return self.millimetres * (step / self.per_minutes if self.per_minutes else 1)


def find_units(text: str) -> Units | None:
    """
    >>> find_units("kg m**-2 s**-1").to_depth(60), find_units("mm/5min").to_depth(10), find_units("hPa")
    (3600.0, 2.0, None)
    >>> find_units("0,1 mm")
    Units(millimetres=0.1, per_minutes=None)
    """
    text = unicodedata.normalize("NFKC", text).lower().replace("−", "-").replace(",", ".")
    text = re.sub(r"\*\*|\^|(of )?(liquid )?water( equivalent)?", "", text)
    text = " ".join(_WORDS.get(word, word) for word in re.sub(r"[_·*]|(?<=[a-z2])\.", " ", text).split())
    text = re.sub(r"^1/(100?) ?", lambda match: str(1 / int(match[1])), text.replace("mmh", "mm/h")).strip()
    for pattern, factor in _MILLIMETRES.items():
        match = re.fullmatch(rf"(\d*\.?\d+)? *(?:{pattern})(?: */ *(\d* ?[a-z]+)| +(\d* ?[a-z]+)-1)?", text)
        if match:
            try:
                per = match[2] or match[3]
                return Units(factor * float(match[1] or 1), minutes(per) if per else None)
            except RainmapError:
                return None
    return None


def parse_units(text: str, where: object) -> Units:
    units = find_units(text)
    if units is None or not units.millimetres > 0:
        raise RainmapError(
            f"{where}: '{text}' is no unit of rainfall. Give --units, such as mm, 0.1mm, in or mm/h."
        )
    return units
