"""Parquet to text, so that its columns get their meaning like any table's."""

import io
import re
from pathlib import PurePath
from urllib.parse import unquote

import pyarrow
from pyarrow import compute, csv, parquet, types

from rainmap.core.errors import RainmapError, listing
from rainmap.readers.archives import MOST_BYTES

# Repeated values pack to almost nothing, so the file's size is no measure.
MOST_CELLS = 500_000_000


def parquet_text(content: bytes, name: str) -> tuple[bytes, tuple[str, ...]]:
    """The table as CSV, and notes on what that leaves out."""
    try:
        file = parquet.ParquetFile(pyarrow.BufferReader(content))
        sizes = (file.metadata.row_group(at).total_byte_size for at in range(file.num_row_groups))
        if file.metadata.num_rows * file.metadata.num_columns > MOST_CELLS or sum(sizes) > MOST_BYTES:
            raise RainmapError(
                f"{name}: more than {MOST_CELLS:,} cells or 8 GB. Split it into several files."
            )
        table = file.read()
        nested = [field.name for field in table.schema if not _is_plain(field.type)]
        text = io.BytesIO()
        csv.write_csv(_as_written(table.drop_columns(nested), name), text)
    except RainmapError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        cause = " ".join(str(error).split())[:200]
        raise RainmapError(
            f"{name}: it cannot be read as Parquet ({cause}). Fetch or write it again."
        ) from None
    notes = (f"passed over, as neither text, numbers nor times: {listing(nested)}",) if nested else ()
    return text.getvalue(), notes


def _is_plain(kind: pyarrow.DataType) -> bool:
    kind = kind.value_type if types.is_dictionary(kind) else kind
    is_binary = types.is_binary(kind) or types.is_large_binary(kind) or types.is_fixed_size_binary(kind)
    return not (types.is_nested(kind) or is_binary)


def _as_written(table: pyarrow.Table, name: str) -> pyarrow.Table:
    """pandas keeps the index last, and a partitioned data set keeps columns in its folders' names."""
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    folders = (re.fullmatch(r"(\w+)=(.+)", part) for part in PurePath(name).parts[:-1])
    headed = [
        (folder[1], pyarrow.repeat(unquote(folder[2]), len(table)))
        for folder in folders
        if folder and folder[1] not in table.column_names
    ]
    for field, column in sorted(zip(table.schema, table.columns), key=lambda pair: pair[0].name not in index):
        heading = " ".join(field.name.split())
        if heading.startswith("__index_level_"):
            if types.is_integer(field.type):
                continue
            heading = "time" if types.is_temporal(field.type) else "station"
        if units := (field.metadata or {}).get(b"units"):
            heading += f" ({units.decode()})"
        headed.append((heading, _writable(column)))
    return pyarrow.table([column for _, column in headed], names=[heading for heading, _ in headed])


def _writable(column: pyarrow.ChunkedArray) -> pyarrow.ChunkedArray:
    kind = column.type
    if types.is_dictionary(kind):
        return _writable(column.cast(kind.value_type))
    if types.is_timestamp(kind):
        # Written with its offset, if it has a zone.
        instants = compute.round_temporal(column.cast(pyarrow.timestamp(kind.unit)), unit="second")
        return (
            instants.cast(pyarrow.timestamp("s")).cast(pyarrow.timestamp("s", kind.tz)).cast(pyarrow.string())
        )
    if types.is_duration(kind):
        seconds = column.cast(pyarrow.duration("s"), safe=False).cast(pyarrow.int64())
        return compute.binary_join_element_wise(seconds.cast(pyarrow.string()), "s", " ")
    if isinstance(kind, pyarrow.BaseExtensionType) or getattr(kind, "extension_name", None):
        return pyarrow.chunked_array([column.to_pandas().astype(str)], pyarrow.string())
    return column
