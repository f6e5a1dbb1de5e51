"""The Global Sub-Daily Rainfall data set."""

import re

import numpy as np

from rainmap.core.errors import RainmapError
from rainmap.core.quantities import minutes
from rainmap.readers.description import declared
from rainmap.readers.tables.cells import Column, Table
from rainmap.readers.tables.providers.columns import (
    declare,
    line_like,
    time_column,
)
from rainmap.readers.tables.providers.form import Form
from rainmap.readers.tables.sources import Source


def _read(source: Source, at: int) -> Table | None:
    """Only values are listed. Their times follow from the header."""
    if line_like(source, "Start datetime:") is None:
        return None
    lines = source.text.decode().rstrip().split("\n")
    count = next((at for at, line in enumerate(lines) if ":" not in line), len(lines))
    header = {
        line.partition(":")[0].strip().lower(): line.partition(":")[2].strip() for line in lines[:count]
    }
    try:
        start, end = (
            np.datetime64(
                re.sub(r"(\d{4})(\d\d)(\d\d)(\d\d).*", r"\1-\2-\3T\4:00", header[f"{key} datetime"]), "m"
            )
            for key in ("start", "end")
        )
        step = round(minutes(header["new timestep"].lower()))
        size = int((end - start).astype(np.int64)) // step + 1
    except (KeyError, ValueError, ZeroDivisionError):
        raise RainmapError(
            f"{source.name}: its GSDR header lacks a valid start, end or timestep. Restore it."
        ) from None
    # The data set's own reader allows one surplus value.
    lines = lines[:-1] if size == len(lines) - count - 1 else lines
    if size != len(lines) - count or size < 1:
        raise RainmapError(
            f"{source.name}: its header implies {max(size, 0)} values, but "
            f"{len(lines) - count} follow. Fetch it again."
        )
    stamps = start.astype("datetime64[s]").astype(np.int64) + 60 * step * np.arange(size)
    columns = [time_column(stamps), Column.of("rain", lines[count:], "rain")]
    table = Table(source, columns, np.arange(count, len(lines)) + 1, lines[:count])
    declare(table, step=declared(step, "the file's header"))
    return table


FORMS = [Form("GSDR", (r"\Astation id:",), _read, "the header of the INTENSE project's files")]
