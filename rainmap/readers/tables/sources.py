"""Files, archives and workbooks to UTF-8 text."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

from rainmap.core.errors import RainmapError
from rainmap.readers.tables.vocabulary import plain, role_of

MOST_BYTES = 8_000_000_000
# Real tables pack to a hundredth at best; a stream of nothing packs to a thousandth.
_MOST_INFLATION, _ALWAYS_ALLOWED = 400, 200_000_000
_DEEPEST_ARCHIVE = 3
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16",
}  # fmt: skip
_ANY_SHEET = r"data|datos|dados|daten|donnees|rain(fall)?|precip\w*|lluvia|chuva|pluie|(hour|dai|month)ly"
_NOT_TABLES = (".html", ".htm", ".pdf", ".xml", ".json", ".md", ".png", ".jpg", ".doc", ".docx")


class Source(NamedTuple):
    name: str  # for messages
    stem: str
    text: bytes
    # The code page that had to be assumed, if any.
    assumed_encoding: str | None = None
    # Of a sheet that is named for one.
    year: str | None = None
    # A sheet of some other quantity, in a workbook that has one named for rain.
    is_aside: bool = False
    # What the text was made from, such as a workbook.
    container: str | None = None
    # For a block, what makes its lines of data count as in the whole file.
    lines_before: int = 0
    notes: tuple[str, ...] = ()

    def line_number(self, index: int) -> int:
        return self.lines_before + index + 1


def read_sources(path: Path, encoding: str | None) -> Iterator[Source]:
    # Finding blocks needs the modules that build on this one.
    from rainmap.readers.tables.blocks import split_blocks

    try:
        for source in _unpack(path.read_bytes(), str(path), path.name, encoding, 0):
            yield from split_blocks(source)
    except (
        zipfile.BadZipFile,
        gzip.BadGzipFile,
        zlib.error,
        EOFError,
        NotImplementedError,
        RuntimeError,
    ) as error:
        raise RainmapError(
            f"{path}: the archive cannot be unpacked ({error}). Fetch or unpack it again."
        ) from None


def _unpack(content: bytes, name: str, file: str, encoding: str | None, depth: int) -> Iterator[Source]:
    stem = re.sub(r"(\.(csv|tsv|txt|dat|tab|prn|asc|xls[xm]?|ods|parquet|pq|gz|zip))+$", "", file, flags=re.I)
    if depth > _DEEPEST_ARCHIVE:
        raise RainmapError(f"{name}: archives within archives, more than {_DEEPEST_ARCHIVE} deep. Unpack it.")
    if content.startswith(b"\x1f\x8b"):
        packed = io.BytesIO(content)
        yield from _unpack(
            _inflate(gzip.GzipFile(fileobj=packed), packed, name), name, file, encoding, depth + 1
        )
    elif content.startswith(b"PAR1") and b"\0" in content:
        from rainmap.readers.tables.parquet import parquet_text

        text, notes = parquet_text(content, name)
        yield Source(name, stem, text, container="Parquet", notes=notes)
    elif content.startswith(b"\xd0\xcf\x11\xe0"):
        yield from _sheets(content, name, stem)
    elif content.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        _check_size(sum(member.file_size for member in archive.infolist()), len(content), name)
        if {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
            yield from _sheets(content, name, stem)
            return
        for member in sorted(archive.namelist()):
            base = member.rpartition("/")[2]
            if base and not base.startswith(".") and not base.lower().endswith(_NOT_TABLES):
                yield from _unpack(archive.read(member), f"{name}/{member}", base, encoding, depth + 1)
    else:
        yield Source(name, stem, *_as_utf8(content, name, encoding))


def _inflate(stream: gzip.GzipFile, packed: IO[bytes], name: str) -> bytes:
    unpacked = io.BytesIO()
    while block := stream.read(1 << 24):
        unpacked.write(block)
        _check_size(unpacked.tell(), packed.tell(), name)
    return unpacked.getvalue()


def _check_size(unpacked: int, packed: int, name: str) -> None:
    if unpacked > min(MOST_BYTES, max(_ALWAYS_ALLOWED, _MOST_INFLATION * packed)):
        raise RainmapError(
            f"{name}: it unpacks to more than {MOST_BYTES // 10**9} GB, or {_MOST_INFLATION} times its size. "
            "If it is real data, unpack it yourself."
        )


def _sheets(content: bytes, name: str, stem: str) -> Iterator[Source]:
    import pandas as pd
    from python_calamine import CalamineError

    try:
        sheets = pd.read_excel(
            io.BytesIO(content), None, header=None, dtype=object, na_filter=False, engine="calamine"
        )
    except (CalamineError, ValueError, KeyError) as error:
        raise RainmapError(
            f"{name}: the workbook cannot be read ({error}). Save it again, or as CSV."
        ) from None
    filled = {sheet: cells for sheet, cells in sheets.items() if cells.size}
    has_rain = any(role_of(str(sheet)) == "rain" for sheet in filled)
    for sheet, cells in filled.items():
        text = cells.to_csv(header=False, index=False, sep="\t", lineterminator="\n")
        year = re.fullmatch(r"(18|19|20)\d\d", str(sheet).strip())
        is_station = len(filled) > 1 and not (year or re.fullmatch(_ANY_SHEET, plain(str(sheet))))
        yield Source(
            f"{name}, sheet {sheet}", str(sheet) if is_station else stem, text.encode(),
            year=year[0] if year else None, is_aside=has_rain and role_of(str(sheet)) == "beside",
            container="workbook",
        )  # fmt: skip


def _as_utf8(content: bytes, name: str, encoding: str | None) -> tuple[bytes, str | None]:
    start, assumed = content[:2000], None
    encoding = next((marked for mark, marked in _MARKS.items() if start.startswith(mark)), encoding)
    if encoding is None and start.count(0) > len(start) // 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        if encoding and not start.startswith(codecs.BOM_UTF8):
            content = content.decode(encoding).encode()
        elif not content.isascii():
            try:
                content.decode()
            except UnicodeDecodeError as error:
                # Other code pages hardly ever form UTF-8 by chance, so this is UTF-8 with damage.
                text = content[:10_000_000].decode(errors="replace")
                if len(re.findall("[^\x00-\x7f\ufffd]", text)) > text.count("\ufffd"):
                    line = content.count(b"\n", 0, error.start) + 1
                    raise RainmapError(
                        f"{name}, line {line}: a stray byte in UTF-8 text. Remove it."
                    ) from None
                content, assumed = content.decode("cp1252", "replace").encode(), "Windows-1252"
    except (UnicodeError, LookupError) as error:
        raise RainmapError(
            f"{name}: it is not text in {encoding} ({error}). Give the right --encoding."
        ) from None
    content = content.replace(codecs.BOM_UTF8, b"") if not content.isascii() else content
    content = content.rstrip(b"\0\x1a") if content.endswith((b"\0", b"\x1a")) else content
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (at := content.find(b"\0")) >= 0:
        line = content.count(b"\n", 0, at) + 1
        raise RainmapError(f"{name}, line {line}: binary data where text should be. Export the table again.")
    return content, assumed
