"""Open-Meteo's point extracts of reanalyses and forecasts."""

from rainmap.readers.tables.cells import NotATable, Table
from rainmap.readers.tables.providers.columns import (
    PLACE,
    all_named,
    cells,
    named,
    needed,
    numbers,
    rain_is,
    table_under,
)
from rainmap.readers.tables.providers.form import Form
from rainmap.readers.tables.providers.lines import lines_like, only_lines
from rainmap.readers.tables.sources import Source


def _read(source: Source, _: int) -> Table:
    """A table of places, and below it one of values for each step that was asked for."""
    starts = lines_like(source, rb'"?(location_id\W+)?time\W')
    if not starts:
        raise NotATable(f"{source.name}: it holds no series. Download it with hourly or daily precipitation.")
    blocks = [_block(source, start, stop) for start, stop in zip(starts, [*starts[1:], None])]
    # The finest series has the most rows.
    table = max(blocks, key=lambda block: (bool(block.having("rain")), len(block.lines)))
    if len(blocks) > 1:
        table.notes.append("of several tables, the longest with precipitation is read")
    places = table_under(only_lines(source, 0, starts[0]), 0)
    names = cells(ids) if (ids := named(places, "location_id")) else [source.stem]
    positions = {key: numbers(needed(places, heading)) for key, heading in PLACE.items()}
    table.facts["places"] = {
        name: {key: values[row] for key, values in positions.items()} for row, name in enumerate(names)
    }
    table.facts["cells"] = {"product": "Open-Meteo", "cell_size_km": 25.0}
    return table


def _block(source: Source, start: int, stop: int | None) -> Table:
    table = table_under(source._replace(text=b"\n".join(source.text.split(b"\n")[start:stop])), 0)
    table.lines = table.lines + start
    # `rain` leaves out showers and snow.
    rain_is(table, r"precipitation(_sum)? .*", r"rain(_sum)? .*")
    for column in all_named(table, "location_id"):
        column.role = "station"
    return table


FORMS = [
    Form(
        "Open-Meteo",
        (r'\A"?(location_id\W+)?latitude\W+longitude\W+elevation\W+utc_offset_seconds',),
        _read,
        "open-meteo.com/en/docs",
        missing="NaN",
        time_convention="stamps end the hour, or name the day",
    )
]
