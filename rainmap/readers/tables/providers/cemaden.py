"""The automatic gauges of CEMADEN, Brazil's centre for warnings of natural disasters."""

from rainmap.readers.tables.cells import Table
from rainmap.readers.tables.providers.columns import PLACE, all_named, assign_roles, drop, table_under
from rainmap.readers.tables.providers.form import MM, Form, headings
from rainmap.readers.tables.sources import Source


def _read(source: Source, at: int) -> Table:
    table = table_under(source, at)
    assign_roles(
        table, station="codEstacao", name="nomeEstacao", time="datahora", rain="valorMedida", **PLACE
    )
    drop(table, *all_named(table, "municipio|uf"))
    return table


FORMS = [
    Form(
        "CEMADEN",
        headings("codestacao", "datahora", "valormedida"),
        _read,
        "the headings of CEMADEN's downloads",
        units=MM,
        time_convention="UTC; a row every 10 minutes in rain, and every hour otherwise",
    )
]
