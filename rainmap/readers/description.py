"""How an input is to be read: each fact, with the evidence for it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, NamedTuple

from rainmap.core.conventions import add_line, lines


class Fact(NamedTuple):
    value: Any
    evidence: Literal["given", "declared", "inferred"]
    reason: str


def given(value: Any, option: str) -> Fact:
    """By the user."""
    return Fact(value, "given", option)


def declared(value: Any, where: str) -> Fact:
    """By the file, or by the specification of its format."""
    return Fact(value, "declared", where)


def inferred(value: Any, why: str) -> Fact:
    return Fact(value, "inferred", why)


@dataclass(frozen=True)
class Description:
    format: Fact | None = None
    # The columns or the variable that hold the rainfall.
    variable: Fact | None = None
    stations: Fact | None = None
    step: Fact | None = None  # minutes
    units: Fact | None = None
    # interval, running, daily or tips
    accumulation: Fact | None = None
    time_convention: Fact | None = None
    missing: Fact | None = None

    def facts(self) -> Iterator[tuple[str, Fact]]:
        return ((each.name, fact) for each in fields(self) if (fact := getattr(self, each.name)))

    def over(self, other: "Description") -> "Description":
        """These facts, and the other's where there is none."""
        return replace(other, **dict(self.facts()))

    def record_on(self, data: Any) -> None:
        for name, (value, evidence, reason) in self.facts():
            label = name.replace("_", " ")
            fact = f"{label}: {_text(name, value)}"
            # What is declared need not be inferred too. Time conventions are worded in many ways.
            known = re.escape(f"{label}:" if name == "time_convention" else f"{fact} ") + r".*\(declared: "
            if evidence != "inferred" or not any(re.match(known, line) for line in lines(data, "read_as")):
                add_line(data, "read_as", f"{fact} ({evidence}: {reason})")


def _text(name: str, value: Any) -> str:
    if type(value) in (list, tuple):
        return ", ".join(_text("", each) for each in value)
    return (f"{value:g}" if isinstance(value, float) else str(value)) + " min" * (name == "step")
