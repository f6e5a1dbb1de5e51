"""One form in which a provider publishes."""

import re
from collections.abc import Callable
from typing import NamedTuple

from rainmap.readers.description import Description, declared
from rainmap.readers.tables.cells import Table
from rainmap.readers.tables.sources import Source
from rainmap.readers.units import Units

MM, TENTHS, INCHES = Units(1.0), Units(0.1), Units(25.4)
DAILY = 1440


class Form(NamedTuple):
    name: str
    # Patterns in lower case that one of the first lines matches, all of them.
    signs: tuple[str, ...]
    # Takes the number of that line, from 0. None means that the file only looks like this form.
    read: Callable[[Source, int], Table | None]
    specification: str
    variable: str | None = None
    units: Units | None = None
    step: float | None = None
    missing: str | None = None
    time_convention: str | None = None

    def line_in(self, head: str) -> int | None:
        # Taking the rest of the line finds each line only once.
        for match in re.finditer(f"(?:{self.signs[0]}).*", head, re.M):
            line = head[head.rfind("\n", 0, match.start()) + 1 : match.end()]
            if all(re.search(sign, line) for sign in self.signs[1:]):
                return head.count("\n", 0, match.start())
        return None

    def description(self) -> Description:
        facts = {
            name: declared(value, f"{self.name} format")
            for name in ("variable", "units", "step", "missing", "time_convention")
            if (value := getattr(self, name))
        }
        return Description(format=declared(self.name, self.specification), **facts)


def headings(*names: str) -> tuple[str, ...]:
    """The signs of a line that has these headings, in any order, however separated or quoted."""
    # The search is much quicker for a pattern that opens with plain letters.
    return (names[0], *(rf"(?<!\w)({name})(?!\w)" for name in names))
