"""How an input is to be read: each fact, with the evidence for it."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, NamedTuple

from rainmap.core.conventions import add_line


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
            add_line(
                data, "read_as", f"{name.replace('_', ' ')}: {_text(name, value)} ({evidence}: {reason})"
            )


def _text(name: str, value: Any) -> str:
    if type(value) in (list, tuple):
        return ", ".join(_text("", each) for each in value)
    return (f"{value:g}" if isinstance(value, float) else str(value)) + " min" * (name == "step")
