"""Hidroweb, of Brazil's Agência Nacional de Águas."""

import numpy as np
import pandas as pd

from rainmap.core.conventions import Array
from rainmap.readers.tables.cells import Table
from rainmap.readers.tables.dates import read_stamps
from rainmap.readers.tables.providers.columns import (
    assign_roles,
    day_by_day,
    named,
    needed,
    numbers,
    pad,
    stacked,
    table_under,
    void,
)
from rainmap.readers.tables.providers.form import DAILY, MM, Form, headings
from rainmap.readers.tables.sources import Source


def _read(source: Source, at: int) -> Table:
    """A row for each month and level of consistency, with a value and a status for each day."""
    table = table_under(source, at)
    assign_roles(table, station="EstacaoCodigo")
    pad(needed(table, "EstacaoCodigo"), 8)
    months = _months(table)
    kind = named(table, "TipoMedicaoChuvas")
    rows = pd.DataFrame(
        {
            "station": needed(table, "EstacaoCodigo").codes,
            "month": months,
            # Level 2 has been checked, and type 1 is the gauge that is read by hand.
            "rank": np.nan_to_num(numbers(kind) if kind else 0)
            - 10 * numbers(needed(table, "NivelConsistencia")),
        }
    ).fillna(0)
    best = (rows["rank"] == rows.groupby(["station", "month"])["rank"].transform("min")).to_numpy()
    if not best.all():
        table.notes.append("of a month given twice, the checked version (consistency level 2) is read")
    table.keep(best)
    days = [f"Chuva{day:02d}" for day in range(1, 32)]
    spread = [stacked((needed(table, day) for day in days), "Chuva", "rain")]
    if named(table, "Chuva01Status"):
        status = numbers(stacked((needed(table, f"{day}Status") for day in days), "status"))
        void(table, spread[0], status == 3, "doubtful values (status 3)")
        void(table, spread[0], status == 4, "totals over several days (status 4)")
    table.preamble = []
    return day_by_day(table, 1970 + months[best] // 12, months[best] % 12 + 1, spread)


def _months(table: Table) -> Array:
    """Since 1970. Each row is dated on the first of its month, which shows the order of the parts."""
    column = needed(table, "Data")
    days = read_stamps(table, column, "dmy")[0].astype("datetime64[s]").astype("datetime64[D]")
    if (days != days.astype("datetime64[M]")).any():
        days = read_stamps(table, column, "mdy")[0].astype("datetime64[s]")
    return days.astype("datetime64[M]").astype(np.int64)[column.codes]


FORMS = [
    Form(
        "ANA Hidroweb",
        headings("estacaocodigo", "nivelconsistencia", "chuva01"),
        _read,
        "the legend in Hidroweb's files",
        variable="Chuva01 to Chuva31",
        units=MM,
        step=DAILY,
        missing="an empty cell, or the statuses 3 and 4",
    )
]
