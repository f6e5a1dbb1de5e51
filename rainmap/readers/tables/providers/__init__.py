"""Weather services and loggers, recognised by content.

Each file names a provider's forms: their sign, their specification and what that declares. Its reader
gives the columns their roles and honours the codes and flags. The general reader does the rest.
"""

from dataclasses import replace

from rainmap.readers.description import declared
from rainmap.readers.tables.cells import NotATable, Table
from rainmap.readers.tables.parsing import read_table
from rainmap.readers.tables.providers import (
    ana,
    aquarius,
    asos,
    bmkg,
    bom,
    campbell,
    cemaden,
    dwd,
    ecad,
    ghcn,
    gsdr,
    gsod,
    hobo,
    ideam,
    inmet,
    isd,
    knmi,
    mesonet,
    met_office,
    nasa_power,
    open_meteo,
    usgs,
)  # fmt: skip
from rainmap.readers.tables.providers.form import Form
from rainmap.readers.tables.roles import read_preamble
from rainmap.readers.tables.sources import Source
from rainmap.readers.tables.structure import head_lines

# GSOD comes before GHCN, whose headings it shares.
_PROVIDERS = (
    dwd, knmi, inmet, gsdr, campbell, aquarius, hobo, open_meteo, nasa_power, gsod, ghcn, isd, asos, ecad,
    met_office, bom, ana, cemaden, ideam, bmkg, usgs, mesonet,
)  # fmt: skip
FORMS = tuple(form for provider in _PROVIDERS for form in provider.FORMS)


def read_any_table(source: Source) -> Table:
    head = "".join(head_lines(source)[:200])[:40_000].lower()
    for form in FORMS:
        if (at := form.line_in(head)) is not None and (table := form.read(source, at)):
            return _described(_with_preamble(table), form)
    return _with_preamble(read_table(source))


def _with_preamble(table: Table) -> Table:
    if not len(table.lines):
        raise NotATable(f"{table.source.name}: it has no data rows. Check that it is the right file.")
    read_preamble(table)
    return table


def _described(table: Table, form: Form) -> Table:
    rain, description = table.having("rain"), form.description()
    if len(rain) == 1 and not description.variable:
        description = replace(description, variable=declared(rain[0].heading, f"{form.name} format"))
    table.declared = replace(table.declared.over(description), format=description.format)
    if table.declared.units:
        table.facts["units"] = table.declared.units.value
    table.facts["provider"] = form.name
    table.notes.append(f"{form.name} format")
    return table
