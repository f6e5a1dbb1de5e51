"""The one-pass reduction of rainfall to a tally of fixed size per cell: the chunk and merge steps.

A cell's tally holds its largest samples exactly, and a histogram of all wet samples with 64 bins to
the octave. All of it is integers, so the order and chunking of the samples cannot change it.

A bin is one 32-bit word. The exceedance definition treats ties apart from near misses, so a bin
knows which it holds:

    one distinct value    0 | the value's offset within the bin (17 bits) | count (14 bits)
    several values        1 | highest (5 bits) | lowest (5 bits) | count (21 bits)
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from rainmap.compiled import compiled, inlined
from rainmap.conventions import Array

BINS = 16 * 64
# Which months the samples came from is kept for bands of this many bins.
BAND = 16
OFFSET_BITS = 17
LARGEST = 128
SEVERAL = 1 << 31
TIE_COUNT = (1 << 14) - 1
SEVERAL_COUNT = (1 << 21) - 1
# Sums are kept in fixed point, because floating-point sums depend on their order.
DEPTH_UNIT = 2.0**-26
SQUARE_UNIT = 2.0**-22
# Unpacking integers leaves dry samples slightly negative.
ROUNDING_NOISE = -0.01
_LANES = 64
_STRIP = 256


class Samples(NamedTuple):
    """What matters of one chunk, for one tile of cells."""

    wet: Array  # depth's bits << 32 | cell << 4 | month
    months: Array
    valid: Array  # (len(months), cell)
    impossible: Array


@dataclass
class Tally:
    bins: Array
    largest: Array  # min-heap of depth's bits << 4 | month
    seasons: Array  # wet samples per (cell, month, band), for weighting the months
    sums: Array  # (cell, month, [depth, squared depth])
    valid: Array  # (month, cell)
    impossible: Array
    progress: Array  # [chunks merged, samples binned]

    @classmethod
    def empty(cls, cells: int) -> "Tally":
        return cls(
            np.zeros((cells, BINS), np.uint32),
            np.zeros((cells, LARGEST), np.int64),
            np.zeros((cells, 12, BINS // BAND), np.uint16),
            np.zeros((cells, 12, 2), np.int64),
            np.zeros((12, cells), np.uint32),
            np.zeros(cells, np.uint32),
            np.zeros(2, np.int64),
        )

    def __sizeof__(self) -> int:
        # Lets a cluster move the samples to the tally rather than the reverse.
        return sum(part.nbytes for part in vars(self).values())


def lowest_bin(integration_time: float) -> int:
    """The first bin's number among all float32 values. The range follows the depths that a step can hold."""
    ceiling = 2.0 ** np.ceil(np.log2(16 * np.sqrt(integration_time)))
    return (int(np.float32(ceiling).view(np.uint32)) >> OFFSET_BITS) - BINS


def chunk(block: Array, month: Array, edges: tuple[int, ...], limit: float) -> list[Samples]:
    """Pick the wet samples out of a (time, cell) block, and count the valid ones, for each tile of cells."""
    block = np.ascontiguousarray(block, np.float32)
    months, slot = np.unique(month, return_inverse=True)
    # Pages that are never written cost nothing, so there is no need to count the wet samples first.
    wet = np.empty(block.size, np.int64)
    tiles = []
    for start, stop in pairwise(edges):
        valid = np.zeros((months.size, stop - start), np.uint32)
        impossible = np.zeros(stop - start, np.uint32)
        count = _pick(block, start, stop, months, slot, np.float32(limit), wet, valid, impossible)
        tiles.append(Samples(wet[:count], months, valid, impossible))
        wet = wet[count:]
    return tiles


def merge(tally: Tally | None, samples: Samples, index: int, first_bin: int) -> Tally:
    """Add a tile's `index`-th chunk to its tally.

    The tally is far larger than the samples, so it changes in place. A scheduler may repeat a task
    after losing a worker: a chunk that is already in is then skipped.
    """
    if tally is None:
        tally = Tally.empty(samples.impossible.size)
    if tally.progress[0] == index:
        tally.progress[1] += _add(
            samples.wet, first_bin, tally.bins, tally.largest, tally.seasons, tally.sums
        )
        tally.valid[samples.months] += samples.valid
        tally.impossible += samples.impossible
        tally.progress[0] += 1
    return tally


@intrinsic
def _wet_lanes(context: Any, row: Any, start: Any) -> Any:
    """One bit for each of 64 neighbouring samples, set unless it is zero or NaN: a single vector compare."""
    from llvmlite import ir

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        vector = ir.VectorType(ir.FloatType(), _LANES)
        values = builder.load(
            builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer()), align=4
        )
        flags = builder.fcmp_ordered("!=", values, ir.Constant(vector, [0.0] * _LANES))
        return builder.bitcast(flags, ir.IntType(_LANES))

    return types.int64(row, types.int64), generate


@compiled
def _pick(
    block: Array, start: int, stop: int, months: Array, slot: Array, limit: float,
    wet: Array, valid: Array, impossible: Array,
) -> int:  # fmt: skip
    count = 0
    # Strip by strip, so that the merge step finds each cell's tally still in the processor's cache.
    for left in range(start, stop, _STRIP):
        width = min(_STRIP, stop - left)
        for step in range(block.shape[0]):
            row = block[step, left : left + width]
            bits = row.view(np.uint32)
            seen = valid[slot[step], left - start : left - start + width]
            label = (left - start) << 4 | months[slot[step]]
            for cell in range(width):
                seen[cell] += row[cell] == row[cell]
            for lane in range(0, width, _LANES):
                if lane + _LANES <= width:
                    flags: Any = _wet_lanes(row, lane)  # type: ignore[call-arg]
                else:
                    flags = 0
                    for cell in range(lane, width):
                        flags |= np.int64(abs(row[cell]) > 0) << (cell - lane)
                while flags:
                    at = np.uint64(lane + trailing_zeros(flags))
                    flags &= flags - 1
                    if 0 < row[at] <= limit:
                        wet[np.uint64(count)] = np.int64(bits[at]) << 32 | (label + (np.int64(at) << 4))
                        count += 1
                    elif not ROUNDING_NOISE <= row[at] < 0:
                        seen[at] -= 1
                        impossible[left - start + np.int64(at)] += 1
    return count


@compiled
def _add(wet: Array, first_bin: int, bins: Array, largest: Array, seasons: Array, sums: Array) -> int:
    binned = 0
    for sample in wet:
        bits, cell, month = sample >> 32, np.uint64((sample & 0xFFFFFFFF) >> 4), np.uint64(sample & 15)
        depth = np.float64(np.uint32(bits).view(np.float32))
        sums[cell, month, 0] += np.int64(depth / DEPTH_UNIT + 0.5)
        sums[cell, month, 1] += np.int64(depth * depth / SQUARE_UNIT + 0.5)
        number = min((bits >> OFFSET_BITS) - first_bin, BINS - 1)
        if number < 0:
            continue
        binned += 1
        band = np.uint64(number) // np.uint64(BAND)
        seasons[cell, month, band] += seasons[cell, month, band] < 0xFFFF
        bins[cell, np.uint64(number)] = _with_sample(np.int64(bins[cell, np.uint64(number)]), bits & 0x1FFFF)
        key = bits << 4 | (sample & 15)
        if key > largest[cell, 0]:
            _replace_smallest(largest, cell, key)
    return binned


@inlined
def _with_sample(word: int, offset: int) -> Any:
    # Masks in place of branches: which case holds is as good as random.
    several = -(word >> 31)
    high = word >> 26 & 31
    low = (word >> 21 & 31 & several) | (high & ~several)
    count = word & (TIE_COUNT | (SEVERAL_COUNT & several))
    spread = SEVERAL | max(high, offset >> 12) << 26 | min(low, offset >> 12) << 21 | (count + 1)
    tie = -np.int64((word == 0) | ((word >> 14 == offset) & (count < TIE_COUNT)))
    return ((offset << 14 | (count + 1)) & tie) | (spread & ~tie)


@inlined
def _replace_smallest(heaps: Array, cell: int, key: int) -> None:
    parent = 0
    while 2 * parent + 1 < LARGEST:
        child = 2 * parent + 1
        child += heaps[cell, np.uint64(min(child + 1, LARGEST - 1))] < heaps[cell, np.uint64(child)]
        if heaps[cell, np.uint64(child)] >= key:
            break
        heaps[cell, np.uint64(parent)] = heaps[cell, np.uint64(child)]
        parent = child
    heaps[cell, np.uint64(parent)] = key
