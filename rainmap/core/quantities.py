"""Durations, distances and probabilities as users type them."""

import math
import re
from collections.abc import Iterable
from numbers import Real

from rainmap.core.errors import RainmapError

MINUTES_PER_YEAR = 525960.0
MINUTES_PER_MONTH = MINUTES_PER_YEAR / 12
MINUTES_PER_DAY = 1440.0

_MINUTES = {
    **dict.fromkeys(("s", "sec", "second"), 1 / 60),
    **dict.fromkeys(("", "min", "minute"), 1.0),
    **dict.fromkeys(("h", "hr", "hour"), 60.0),
    **dict.fromkeys(("d", "day"), MINUTES_PER_DAY),
    **dict.fromkeys(("mo", "month"), MINUTES_PER_MONTH),
    **dict.fromkeys(("y", "yr", "year"), MINUTES_PER_YEAR),
}


def _scaled(value: str | float, factors: dict[str, float], what: str, examples: str) -> float:
    match = re.fullmatch(r"(\d*\.?\d+(?:e-?\d+)?)?\s*([a-z]*?)s??", str(value).strip().lower())
    unit = str(value).strip().lower().lstrip("0123456789. ") if match else ""
    unit = unit if unit in factors or not match else match[2]
    if not match or unit not in factors or not (match[1] or unit) or float(match[1] or 1) <= 0:
        raise RainmapError(f"'{value}' is not a positive {what}. Write it like {examples}.")
    return float(match[1] or 1) * factors[unit]


def minutes(duration: str | float) -> float:
    """Read a duration. A bare number is minutes.

    >>> minutes("10min"), minutes("3 hours"), minutes("30s"), minutes(5)
    (10.0, 180.0, 0.5, 5.0)
    """
    return _scaled(duration, _MINUTES, "duration", "10min, 1h, 1d or 1month")


def kilometres(distance: str | float) -> float:
    """Read a distance. A bare number is kilometres.

    >>> kilometres("500m"), kilometres("2km")
    (0.5, 2.0)
    """
    return _scaled(distance, {"": 1.0, "km": 1.0, "m": 1e-3}, "distance", "2km or 500m")


def duration_text(duration: float) -> str:
    """Name a step given in minutes, as an adjective."""
    named = {60: "hourly", MINUTES_PER_DAY: "daily", MINUTES_PER_MONTH: "monthly", MINUTES_PER_YEAR: "annual"}
    return named.get(duration, f"{duration:g}-minute")


def percentages(probabilities: float | Iterable[float]) -> tuple[float, ...]:
    """Check probabilities, and order them from common to rare."""
    given = list(probabilities) if isinstance(probabilities, Iterable) else [probabilities]
    for value in given:
        if isinstance(value, Real) and 90 <= value < 100:
            raise RainmapError(
                f"A probability of {value} % looks like an availability. Give the percentage of time "
                f"that the value is exceeded: {100 - value:.6g}."
            )
        if not isinstance(value, Real) or not math.isfinite(value) or not 0 < value <= 50:
            raise RainmapError(
                f"Probability {value!r} is not a percentage of the year above 0 and up to 50. "
                "For 0.01 %, give 0.01."
            )
    if not given:
        raise RainmapError("No probability is given. Give at least one, such as 0.01.")
    return tuple(sorted({float(f"{value:.7g}") for value in given}, reverse=True))


def layer_name(prefix: str, probability: float) -> str:
    """Spell a probability for file and layer names.

    >>> layer_name("r", 0.01), layer_name("a", 1)
    ('r0p01', 'a1')
    """
    return prefix + f"{probability:.8f}".rstrip("0").rstrip(".").replace(".", "p")
