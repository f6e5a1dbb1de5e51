"""Reports whose totals overlap, as airports and synoptic stations send them, to totals that don't."""

import numpy as np
import pandas as pd

from rainmap.core.conventions import Array
from rainmap.readers.tables.cells import NotATable, Table
from rainmap.readers.tables.providers.columns import numbers, seconds

# Routine reports may come this many minutes early or late.
_LEEWAY = 5


def keep_one_period(table: Table, hours: Array, may_repeat: bool = False) -> None:
    """Keep each station's routine reports of one period. `hours` is the period of each row.

    Where stamps `may_repeat` because the clocks go back, repeats are left to the general reader.
    """
    station, time, rain = (table.having(role) for role in ("station", "time", "rain"))
    if not len(table.lines):
        raise NotATable(f"{table.source.name}: none of its reports holds precipitation. Try another station.")
    reports = pd.DataFrame(
        {
            "station": station[0].codes if station else 0,
            "time": seconds(table, time[0]),
            "hours": hours.astype(np.int64),
            "depth": numbers(rain[0]),
        }
    )
    late = _minutes_late(reports)
    routine = reports.assign(
        due=reports["time"] // 60 - late,
        off=np.abs(late),
        is_void=reports["depth"].isna(),
        repeat=reports.groupby(["station", "time"]).cumcount() if may_repeat else 0,
    )
    # Two messages may carry one measurement.
    routine = routine[routine["off"] <= _LEEWAY].sort_values(["off", "is_void"])
    routine = routine.drop_duplicates(["station", "hours", "due", "repeat"])
    # A single report off the mark cannot be told from a special one.
    neighbours = routine.sort_values("time").groupby(["station", "hours"])["off"]
    is_moved = (neighbours.shift(1) > 0) | (neighbours.shift(-1) > 0)
    routine = routine[(routine["off"] == 0) | is_moved.reindex(routine.index)]
    kept = routine[routine["hours"] == routine["station"].map(_best_periods(routine))]
    if len(kept) < len(reports):
        table.notes += [
            f"only routine {period}-hour totals are read, since the other reports overlap them"
            for period in np.unique(kept["hours"])
        ]
    table.keep(reports.index.isin(kept.index))


def _minutes_late(reports: pd.DataFrame) -> Array:
    """Routine reports keep to one mark of the clock. Those between repeat the total since the last."""
    times, hours = reports["time"].to_numpy(), reports["hours"].to_numpy()
    # The minute of hourly reports is moved now and then.
    months = times.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
    marked = reports.assign(month=np.where(hours == 1, months, 0), mark=times // 60 % (60 * hours))
    group = ["station", "hours", "month"]
    marks = marked.groupby([*group, "mark"])["depth"].agg(["size", "sum"]).reset_index()
    marks = marks[marks["size"] >= 0.8 * marks.groupby(group)["size"].transform("max")]
    # Of several regular marks, the running total is greatest at the one where it restarts.
    marks = marks.assign(odd=marks["mark"] % 5 > 0).sort_values(["sum", "odd", "mark"])
    usual = marked[group].merge(marks.drop_duplicates(group, keep="last"), how="left")["mark"]
    return (marked["mark"].to_numpy() - usual.to_numpy() + 30 * hours) % (60 * hours) - 30 * hours


def _best_periods(routine: pd.DataFrame) -> pd.Series:
    """Each station's shortest period that covers nearly as much time as any. Hours are worth more gaps."""
    periods = routine.groupby(["station", "hours"]).size().reset_index(name="count")
    covered = periods["count"] * periods["hours"]
    share = covered / covered.groupby(periods["station"]).transform("max")
    return periods[share >= np.where(periods["hours"] == 1, 0.5, 0.8)].groupby("station")["hours"].min()
