"""Files whose rows have no heading, or fixed widths."""

import io
import re
import warnings

import numpy as np
import pandas as pd

from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError
from rainmap.readers.tables.cells import Column, Table
from rainmap.readers.tables.sources import Source
from rainmap.readers.tables.structure import head_lines


def fixed_lines(source: Source, width: int) -> tuple[Array, Array]:
    """The start of each line that is not blank, in upper case, and its number."""
    lines = np.array(source.text.upper().split(b"\n"), f"S{width}")
    filled = np.flatnonzero(np.strings.strip(lines) != b"")
    return lines[filled], filled + 1


def field(lines: Array, start: int, stop: int) -> Array:
    """The same characters of each line, counted from 0."""
    characters = lines.view("S1").reshape(-1, lines.itemsize)[:, start:stop]
    return np.ascontiguousarray(characters).view(f"S{stop - start}").ravel()


def column_of(heading: str, fields: Array, role: str | None = None) -> Column:
    distinct, codes = np.unique(fields.ravel(), return_inverse=True)
    texts = np.array([text.decode(errors="replace") for text in distinct], object)
    return Column(heading, codes.astype(np.int32), texts, role)


def check_lines(source: Source, line_numbers: Array, sound: Array, name: str) -> None:
    if not sound.all():
        raise RainmapError(
            f"{source.name}, line {line_numbers[sound.argmin()]}: it is no whole {name} record. "
            "Remove it, or fetch the file again."
        )


def separator_in(line: str) -> str:
    return next((mark for mark in "\t;|," if mark in line), r"\s+")


def read_fields(source: Source, first: int, names: list[str]) -> Table:
    """The rows from this line on, under these headings."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.ParserWarning)
            frame = pd.read_csv(
                io.BytesIO(source.text.split(b"\n", first)[-1]),
                sep=separator_in(head_lines(source)[first]),
                names=names,
                index_col=False,
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
            )
    except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
        place = re.search(r"(?:line|row) (\d+)", str(error))
        raise RainmapError(
            f"{source.name}, line {first + (int(place[1]) if place else 1)}: it does not split into "
            f"{len(names)} fields. Mend that row."
        ) from None
    columns = [Column.of(name, frame[name], "beside") for name in names]
    table = Table(source, columns, np.arange(len(frame)) + first + 1, [])
    table.keep(np.any([(column.labels() != "")[column.codes] for column in columns], axis=0))
    return table


def only_lines(source: Source, start: int, stop: int | None) -> Source:
    """The other lines blanked, so that these keep their numbers."""
    return source._replace(text=b"\n" * start + b"\n".join(source.text.split(b"\n")[start:stop]) + b"\n")


def lines_like(source: Source, pattern: bytes) -> list[int]:
    """The numbers, from 0, of all the lines that open like this."""
    starts = [found.start() for found in re.finditer(b"^" + pattern, source.text, re.M | re.I)]
    ends = np.flatnonzero(np.frombuffer(source.text, np.uint8) == ord("\n"))
    return np.searchsorted(ends, starts).tolist()
