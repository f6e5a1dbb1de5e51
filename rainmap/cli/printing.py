"""Results as text on standard output."""

from typing import Any


def print_summary(summary: dict[str, Any]) -> None:
    for name, value in summary.items():
        label = name.replace("_", " ")
        if isinstance(value, dict):
            value = [f"{key}: {item}" for key, item in value.items()]
        if isinstance(value, list):
            print(*([f"{label}:", *value] if value else [f"{label}: none"]), sep="\n  ")
        elif value is not None:
            print(f"{label}: {value:.10g}" if isinstance(value, float) else f"{label}: {value}")
