"""The task graph that takes a record, in the chunks that it is stored in, through chunk, merge and finish.

Each block of cells is cut into tiles, and each tile has one tally that its chunks are merged into in
turn. Chunks and tiles run in parallel, and there is never more than one tally per cell.
"""

import operator
import warnings
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph

from rainmap.completeness import RECORD_ANNUAL_RAINFALL
from rainmap.conventions import Array
from rainmap.errors import RainmapWarning
from rainmap.statistics.finish import SCALARS, Sampling, finish, samples_needed
from rainmap.statistics.tally import Samples, Tally, chunk, lowest_bin, merge
from rainmap.world_records import world_record

_TILE_CELLS = 8192
_MOST_TILES = 16
# Smaller chunks are taken together, since each task costs the scheduler about as much as a million samples.
_TASK_SAMPLES = 2_000_000


def reduce_time(depths: da.Array, month: Array, sampling: Sampling) -> da.Array:
    """Replace the first axis, time, by the rows of `finish`. There must be at least one other axis."""
    token = tokenize(depths, month, sampling)
    name = f"curve-{token}"
    step = sampling.integration_time
    steps = np.cumsum([0, *depths.chunks[0]])
    cross_section = int(np.prod([max(sizes) for sizes in depths.chunks[1:]]))
    groups = _time_groups(depths.chunks[0], cross_section)
    row_tiles = [_split(rows, cross_section // max(depths.chunks[1])) for rows in depths.chunks[1]]
    first_tile = np.cumsum([0, *map(len, row_tiles)]).tolist()

    merging = partial(merge, first_bin=lowest_bin(step), needed=samples_needed(month, sampling))
    graph: dict[Any, Any] = {}
    for block in np.ndindex(*depths.numblocks[1:]):
        trailing = tuple(sizes[index] for sizes, index in zip(depths.chunks[2:], block[1:]))
        tiles = row_tiles[block[0]]
        edges = tuple((np.cumsum([0, *tiles]) * int(np.prod(trailing))).tolist())
        tallies: list[Any] = [None] * len(tiles)
        for index, group in enumerate(groups):
            picked = (f"pick-{token}", index, *block)
            months = month[steps[group.start] : steps[group.stop]]
            pick = partial(_chunk, month=months, edges=edges, limit=world_record(step))
            graph[picked] = (pick, [(depths.name, part, *block) for part in group])
            for tile in range(len(tiles)):
                share, merged = (
                    (f"tile-{token}", index, tile, *block),
                    (f"merge-{token}", index, tile, *block),
                )
                graph[share] = (operator.itemgetter(tile), picked)
                graph[merged] = (
                    partial(merging, index=index),
                    tallies[tile],
                    share,
                )
                tallies[tile] = merged
        for tile, rows in enumerate(tiles):
            finishing = partial(_finish, sampling=sampling, shape=(rows, *trailing))
            graph[(name, 0, first_tile[block[0]] + tile, *block[1:])] = (finishing, tallies[tile])

    height = len(SCALARS) + 12 + sampling.probability.size
    chunks = ((height,), tuple(rows for tiles in row_tiles for rows in tiles), *depths.chunks[2:])
    layers = HighLevelGraph.from_collections(name, graph, dependencies=[depths])  # type: ignore[list-item]
    return da.Array(layers, name, chunks, dtype=float)


def _time_groups(lengths: tuple[int, ...], cells: int) -> list[range]:
    groups, start, samples = [], 0, 0
    for index, length in enumerate(lengths, 1):
        samples += length * cells
        if samples >= _TASK_SAMPLES or index == len(lengths):
            groups.append(range(start, index))
            start, samples = index, 0
    return groups


def _split(rows: int, cells_per_row: int) -> list[int]:
    tiles = max(1, min(rows, _MOST_TILES, -(-rows * cells_per_row // _TILE_CELLS)))
    return np.diff(np.linspace(0, rows, tiles + 1).astype(int)).tolist()


def _chunk(parts: list[Array], month: Array, edges: tuple[int, ...], limit: float) -> list[Samples]:
    block = parts[0] if len(parts) == 1 else np.concatenate(parts)
    return chunk(np.ma.filled(block, np.nan).reshape(month.size, -1), month, edges, limit)


def _finish(tally: Tally, sampling: Sampling, shape: tuple[int, ...]) -> Array:
    rows = finish(tally, sampling)
    # A lazy result may be computed without passing any later check.
    totals, years = rows[SCALARS.index("annual_rainfall")], rows[SCALARS.index("valid_years")]
    totals = totals[years > 0.5]
    if totals.size and (totals.max() > RECORD_ANNUAL_RAINFALL / 2 or 0 < totals.max() < 5):
        warnings.warn("Some annual totals are implausible. Check the units.", RainmapWarning, stacklevel=1)
    return rows.reshape(-1, *shape)
