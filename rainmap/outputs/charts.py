"""Figures that are not maps."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from rainmap.quantities import duration_text

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#8c8c8c"
_WIDEST_ERROR = 80


def tidy(axes: Any) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)
    axes.grid(alpha=0.25, linewidth=0.5)
    axes.set_axisbelow(True)


def scores_figure(scores: pd.DataFrame) -> Figure:
    """RMS error and bias of each method: a row of panels for each step, a column for each probability."""
    steps, probabilities = (scores[name].unique() for name in ("step_min", "probability_pct"))
    methods = [scores.loc[scores["step_min"] == step, "method"].unique() for step in steps]
    heights = [len(names) + 1 for names in methods]
    figure = Figure((2 + 3.2 * len(probabilities), 1.2 + 0.19 * sum(heights)), layout="constrained")
    panels = figure.subplots(
        len(steps), len(probabilities), sharex=True, sharey="row", squeeze=False, height_ratios=heights
    )
    for row, step, names in zip(panels, steps, methods):
        for axes, probability in zip(row, probabilities):
            chosen = scores[(scores["step_min"] == step) & (scores["probability_pct"] == probability)]
            chosen = chosen.set_index("method").reindex(names)
            places, errors = np.arange(len(names)), chosen["rms_pct"]
            colours = [BLUE if name.startswith("auto") else GREY for name in names]
            bars = axes.barh(
                places, errors.clip(upper=_WIDEST_ERROR), 0.7, color=colours, alpha=0.75, label="RMS error"
            )
            axes.bar_label(bars, [f"{error:.0f}" for error in errors], size=7, padding=4)
            axes.plot(
                chosen["bias_pct"].clip(-_WIDEST_ERROR, _WIDEST_ERROR),
                places,
                "o",
                ms=3,
                color=ORANGE,
                label="bias",
            )
            axes.axvline(0, color="black", linewidth=0.6)
            axes.set(yticks=places, yticklabels=names, ylim=(len(names) - 0.3, -0.7))
            axes.margins(x=0.08)
            tidy(axes)
        row[0].set_ylabel(duration_text(step), weight="bold", size=9)
    for top, bottom, probability in zip(panels[0], panels[-1], probabilities):
        top.set_title(f"Rate at {probability:g} %", size=10)
        bottom.set_xlabel("error against the measured 1-minute rate, %", size=8)
    figure.align_ylabels()
    figure.legend(
        *panels[0, 0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=2,
        frameon=False,
        fontsize=8,
    )
    return figure
