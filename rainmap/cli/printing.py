"""Results as text on standard output."""

from typing import Any


def print_summary(summary: dict[str, Any]) -> None:
    for name, value in summary.items():
        label = name.replace("_", " ")
        if name == "flags":
            value = [flag_text(flag) for flag in value]
        if isinstance(value, dict):
            value = [f"{key}: {item}" for key, item in value.items()]
        if isinstance(value, list):
            print(*([f"{label}:", *value] if value else [f"{label}: none"]), sep="\n  ")
        elif value is not None:
            print(f"{label}: {value:.10g}" if isinstance(value, float) else f"{label}: {value}")


def flag_text(flag: dict[str, Any]) -> str:
    time = flag["start"] + f" to {flag['end']}" * (flag["end"] != flag["start"])
    change = flag["r0p01_change_pct"]
    fate = (
        "removed"
        if flag["kind"] == "impossible"
        else "kept"
        if change is None
        else f"without it R0.01 moves {change:+.1f} %"
    )
    return f"{flag['station']}, {time}, {flag['kind']}: {flag['reason']} ({fate})"


def print_table(title: str, rows: list[dict[str, Any]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for at, name in enumerate(rows[0]):
        table.add_column(name, no_wrap=at == 0, overflow="fold")
    for row in rows:
        table.add_row(*map(str, row.values()))
    console = Console(markup=False, highlight=False)
    # Text that goes to a file or a pipe is not folded.
    console.width = console.width if console.is_terminal else 250
    console.print(table)


def print_scores(scores: Any) -> None:
    from rainmap.core.quantities import duration_text

    for probability, rows in scores.groupby("probability_pct", sort=False):
        cells = rows.assign(text=[f"{row.rms_pct:.1f} ({row.bias_pct:+.0f})" for row in rows.itertuples()])
        wide = cells.pivot(index="method", columns="step_min", values="text").reindex(rows["method"].unique())
        wide = wide.fillna("").rename(columns=duration_text).reset_index()
        print_table(
            f"Rate at {probability:g} %: RMS error (bias) in %, {rows['gauges'].max()} gauges",
            wide.to_dict("records"),
        )


def print_comparison(comparison: Any) -> None:
    print_table("Models, best first", comparison.scores.round(2).to_dict("records"))
    print_table("Paired at equal probability", comparison.pairs.iloc[:, :4].round(3).to_dict("records"))
    print(f"Fitted: k = {comparison.k:.4g}, alpha = {comparison.alpha:.4g}")
