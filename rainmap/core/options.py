"""How an option is declared: once, for the command line, study files and the reference page."""

from dataclasses import field
from typing import Any


def option(
    text: str,
    default: Any = None,
    *,
    metavar: str | None = None,
    path: bool = False,
    study_only: bool = False,
) -> Any:
    """`path` marks a value that may name a file, which a study file gives relative to itself."""
    return field(
        default=default, metadata={"help": text, "metavar": metavar, "path": path, "study_only": study_only}
    )


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")
