"""One file's part of a gridded record, and the lazy array that joins the parts."""

import platform
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any
from uuid import uuid4

import dask.array as da
import numpy as np
from dask.highlevelgraph import HighLevelGraph

from rainmap.core.conventions import Array
from rainmap.core.errors import RainmapError, naming
from rainmap.readers.description import Description

# 32 MB: many times the scheduler's cost per task, and the most that the allocator reuses without new pages.
_BLOCK_SAMPLES = 8_000_000


@dataclass
class Piece:
    path: Path
    shape: tuple[int, ...]  # time, rows, columns
    chunks: tuple[int, ...]  # as stored
    attrs: dict[str, Any]
    times: Array | None = None
    # Minutes from the start to the end of a step, where the file says so.
    bounded_minutes: float | None = None
    # Which steps have a stamp, where some lack one. `times` holds only those.
    dated: Array | None = None
    _: KW_ONLY
    # The start and the end of each dated step. Steps that share a start are running totals.
    bounds: Array | None = None
    # The start of each dated step's model run, from which its value counts if it is a running total.
    origins: Array | None = None
    # The scale and offset that `read` applies, so that --missing can name stored values.
    scaling: tuple[float, float] = (1.0, 0.0)
    # What the format's reader has established. The record adds the rest.
    described: Description | None = None

    def __post_init__(self) -> None:
        status = self.path.stat()
        self._machine, self._size, self._changed = platform.node(), status.st_size, status.st_mtime_ns

    def check_unchanged(self) -> None:
        """The header was read earlier, and must still describe the file."""
        if not self.path.exists():
            raise RainmapError(
                f"{self.path}: it was opened, but is not there now on {platform.node()}. Keep inputs in "
                "place until the result is computed, and under the same path on every worker."
            )
        status = self.path.stat()
        # A worker's copy has a date of its own.
        is_newer = platform.node() == self._machine and status.st_mtime_ns != self._changed
        if self.path.is_file() and (is_newer or status.st_size != self._size):
            raise RainmapError(f"{self.path}: it is not the file that was opened. Open it again.")

    def read(self, steps: slice, rows: slice, columns: slice) -> Array:
        """Unpacked float32 values as (time, row, column), with NaN for missing."""
        raise NotImplementedError

    def read_without(self, codes: Sequence[float], steps: slice, rows: slice, columns: slice) -> Array:
        """As `read`, with these stored values missing too."""
        values, (scale, offset) = self.read(steps, rows, columns), self.scaling
        for code in codes:
            values = np.where(np.isclose(values, code * scale + offset, 3e-7, 0), np.float32("nan"), values)
        return values

    def lazy(self, codes: Sequence[float]) -> da.Array | None:
        """All the values, of a piece that is an array already."""
        return None


def join(
    pieces: Sequence[Piece], rows: slice, columns: Sequence[slice], codes: Sequence[float] = ()
) -> da.Array:
    """A window of all the pieces, in blocks that never cut through a stored chunk."""
    if (whole := pieces[0].lazy(codes)) is not None:
        return da.concatenate([whole[:, rows, part] for part in columns], axis=2)
    name = f"rainfall-{uuid4().hex}"
    window = (rows.stop - rows.start, sum(part.stop - part.start for part in columns))
    height, width = _block_shape(pieces[0], window)[1:]
    row_blocks = _cut(rows, height)
    column_blocks = [block for part in columns for block in _cut(part, width)]
    cells = min(height, window[0]) * min(width, window[1])
    time_blocks = [
        (piece, steps)
        for piece in pieces
        for steps in _cut(slice(0, piece.shape[0]), _steps_per_block(piece, cells))
    ]
    readers = {id(piece): _without_times(piece) for piece in pieces}
    graph: dict[Any, Any] = {
        (name, at, row, column): (partial(_read, readers[id(piece)], codes, steps, row_block, column_block),)
        for at, (piece, steps) in enumerate(time_blocks)
        for row, row_block in enumerate(row_blocks)
        for column, column_block in enumerate(column_blocks)
    }
    blocks = ([steps for _, steps in time_blocks], row_blocks, column_blocks)
    chunks = tuple(tuple(block.stop - block.start for block in axis) for axis in blocks)
    return da.Array(HighLevelGraph.from_collections(name, graph), name, chunks, dtype=np.float32)


def _without_times(piece: Piece) -> Piece:
    """A light copy to send to the workers."""
    light = object.__new__(type(piece))
    vars(light).update(
        vars(piece), times=None, dated=None, bounds=None, origins=None, described=None, attrs={}
    )
    return light


def _read(piece: Piece, codes: Sequence[float], *window: slice) -> Array:
    piece.check_unchanged()
    with naming(piece.path):
        return piece.read_without(codes, *window)


def _block_shape(piece: Piece, window: tuple[int, int]) -> list[int]:
    """Grow a stored chunk along time first, because long series per cell are the quickest to tally."""
    limits = (piece.shape[0], *window)
    shape = list(piece.chunks)
    for axis in (0, 2, 1):
        room = _BLOCK_SAMPLES // int(np.prod(np.minimum(shape, limits)))
        shape[axis] *= max(1, min(room, -(-piece.shape[axis] // shape[axis])))
    return shape


def _steps_per_block(piece: Piece, cells: int) -> int:
    stored = -(-piece.shape[0] // piece.chunks[0])
    blocks = -(-stored // max(1, _BLOCK_SAMPLES // (cells * piece.chunks[0])))
    return -(-stored // blocks) * piece.chunks[0]


def _cut(span: slice, size: int) -> list[slice]:
    edges = [span.start, *range((span.start // size + 1) * size, span.stop, size), span.stop]
    return [slice(start, stop) for start, stop in pairwise(edges)]
