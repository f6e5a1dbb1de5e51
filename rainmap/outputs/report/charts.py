"""The report's figures that are not maps."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from rainmap.core.quantities import duration_text
from rainmap.outputs.figures.charts import BLUE, GREY, ORANGE, probability_axis, tidy


def curves_figure(before: xr.Dataset | None, after: xr.Dataset) -> Figure:
    figure = Figure((7, 4), layout="constrained")
    axes = figure.subplots()
    for curve, colour in ((after, BLUE), (before, ORANGE)):
        if curve is None:
            continue
        rates = curve["rain_rate"].sel(probability=curve["probability"] <= 1)
        sites = rates.transpose("probability", ...).to_numpy().reshape(rates.sizes["probability"], -1)
        low, middle, high = (
            pd.DataFrame(sites).T.quantile([0.05, 0.5, 0.95]).where(lambda table: table > 0).to_numpy()
        )
        axes.fill_between(rates["probability"], low, high, color=colour, alpha=0.2, linewidth=0)
        label = f"{duration_text(curve.attrs['integration_time'])} rates"
        axes.plot(rates["probability"], middle, "o-", color=colour, ms=3, label=label)
    probability_axis(axes)
    axes.set_yscale("log")
    axes.yaxis.set(
        major_locator=LogLocator(subs=(1, 2, 5)),
        minor_formatter=NullFormatter(),
        major_formatter=lambda value, _: f"{value:g}",
    )
    axes.set_ylabel("rain rate, mm/h", size=9)
    axes.legend(frameon=False, fontsize=9)
    return figure


def cross_validation_figure(measured: Any, predicted: Any) -> Figure:
    figure = Figure((4.6, 4.4), layout="constrained")
    axes = figure.subplots()
    both = np.append(measured, predicted)
    limits = 0.95 * both.min(), 1.05 * both.max() + 0.1
    axes.plot(limits, limits, color=GREY, linewidth=0.8)
    axes.plot(measured, predicted, "o", color=BLUE, ms=3.5, alpha=0.6, mew=0)
    axes.set(xlim=limits, ylim=limits, aspect=1)
    axes.set_xlabel("R0.01 at the gauge, mm/h", size=9)
    axes.set_ylabel("predicted from the other gauges, mm/h", size=9)
    tidy(axes)
    return figure


def years_figure(years: pd.DataFrame, overall: float) -> Figure:
    figure = Figure((7, 3.2), layout="constrained")
    axes = figure.subplots()
    axes.vlines(
        years.index,
        years["low"],
        years["high"],
        color=BLUE,
        alpha=0.35,
        linewidth=3,
        label="5–95 % of the sites",
    )
    axes.plot(years.index, years["median"], "o", color=BLUE, ms=4, label="median")
    axes.axhline(overall, color=GREY, linewidth=0.8, label="median, whole record")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(ylim=0, xlim=(years.index[0] - 0.7, years.index[-1] + 0.7))
    axes.set_ylabel("R0.01 of one year, mm/h", size=9)
    figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=8)
    tidy(axes)
    return figure


def stations_figure(stations: xr.Dataset, mapped: float) -> Figure:
    """`stations` is at 0.01 %."""
    stations = stations.isel(station=stations["rain_rate"].notnull().values).sortby("rain_rate")
    rows = np.arange(stations.sizes["station"])
    figure = Figure((7, 1.2 + 0.28 * rows.size), layout="constrained")
    axes = figure.subplots()
    ends = stations["rain_rate_lower"], stations["rain_rate_upper"]
    axes.hlines(rows, *ends, color=BLUE, alpha=0.35, linewidth=3, label="90 % interval")
    axes.plot(stations["rain_rate"], rows, "o", color=BLUE, ms=5, label="this study")
    if "published_rate" in stations:
        axes.plot(stations["published_rate"], rows, "D", color=ORANGE, mfc="none", ms=6, label="as published")
    axes.axvline(mapped, color=GREY, linewidth=0.8, label="median of the map")
    axes.set_yticks(rows, [str(name)[:30] for name in stations["station"].values], parse_math=False)
    axes.set(xlim=0, ylim=(-0.6, rows.size - 0.4))
    axes.set_xlabel("R0.01, mm/h", size=9)
    figure.legend(loc="outside upper center", ncols=4, frameon=False, fontsize=8)
    tidy(axes)
    return figure
