"""Colombia's IDEAM: DHIME downloads, and the automatic stations on datos.gov.co."""

import numpy as np
import pandas as pd

from rainmap.core.errors import RainmapError, listing
from rainmap.readers.description import declared
from rainmap.readers.tables.cells import Column, NotATable, Table
from rainmap.readers.tables.providers.columns import (
    all_named,
    assign_roles,
    declare,
    matches,
    named,
    needed,
    table_under,
    void,
)
from rainmap.readers.tables.providers.form import MM, Form, headings
from rainmap.readers.tables.sources import Source


def _read(source: Source, at: int) -> Table:
    table = table_under(source, at)
    assign_roles(
        table,
        station="CodigoEstacion",
        name="NombreEstacion",
        time="Fecha(Observacion)?",
        rain="Valor(Observado)?",
        unit="Unidad(Medida)?",
        lat="Latitud",
        lon="Longitud",
        altitude="Altitud",
    )
    quantities = all_named(table, "Variable|IdParametro|Parametro|DescripcionSerie|DescripcionSensor")
    if quantities:
        _keep_totals(table, quantities)
    if qualifier := named(table, "Calificador"):
        rain = needed(table, "Valor", "ValorObservado")
        void(
            table, rain, matches(qualifier, ".*(acumulad|dudos|rechazad).*"), "accumulated or doubtful values"
        )
    table.columns = [column for column in table.columns if column.role != "beside"]
    # Downloads leave out the days that have no value, which would look like a log of wet days.
    table.facts["gaps_are_missing"] = True
    if not table.having("unit"):
        declare(table, units=declared(MM, "IDEAM format"))
    return table


def _keep_totals(table: Table, quantities: list[Column]) -> None:
    is_rain = np.any([matches(column, ".*(precipitaci|pluviom).*") for column in quantities], axis=0)
    is_derived = np.any(
        [matches(column, r".*\b(m[aá]xim|n[uú]mero|d[ií]as con).*") for column in quantities], axis=0
    )
    wanted = is_rain & ~is_derived
    if not wanted.any():
        raise NotATable(f"{table.source.name}: it holds no totals of precipitation. Download those.")
    if not wanted.all():
        table.notes.append("only the rows of precipitation totals")
    table.keep(wanted)
    if series := named(table, "Parametro", "DescripcionSerie", "Etiqueta", "CodigoSensor"):
        kinds = pd.Series(series.codes).groupby(needed(table, "CodigoEstacion").codes).nunique()
        if kinds.max() > 1:
            raise RainmapError(
                f"{table.source.name}, column '{series.heading}': a station has several series of the same "
                f"rain ({listing(series.labels())}). Keep the rows of one."
            )


FORMS = [
    Form(
        "IDEAM",
        headings("codigoestacion", "fecha(observacion)?", "valor(observado)?"),
        _read,
        "the headings of IDEAM's downloads",
    )
]
