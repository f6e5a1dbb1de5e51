"""A file saved another way gives the same record, and a damaged one a record or one message."""

import io
import random
import time
import tracemalloc
import unicodedata

import numpy as np
import pandas as pd
import pytest

from rainmap import RainmapError

DAYS = pd.date_range("2021-03-01", periods=16, name="date")
RAIN = np.resize([0.5, 0, 12.3, 0, 0, 1.1, 4.2], 16)
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%y", "%m/%d/%Y", "%Y%m%d", "%d-%b-%Y", "%B %d %Y", "%Y/%m/%d 00:00"]
STATIONS = {"Köln": (50.5, RAIN), "São João": (-0.25, RAIN[::-1])}


def saved(layout, separator, decimal, date):
    def row(*cells):
        return separator.join(
            f"{cell:g}".replace(".", decimal) if isinstance(cell, float) else cell for cell in cells
        )

    days, lines = DAYS.strftime(date), []
    if layout == "blocks":
        for name, (lat, values) in STATIONS.items():
            lines += [row("Station:", name), row("Latitude:", lat), row("Longitude:", 7.5)]
            lines += [row("Date", "Rain (mm)"), *map(row, days, values), ""]
    elif layout == "listed":
        lines += [row("Station", "Lat", "Lon"), *(row(name, lat, 7.5) for name, (lat, _) in STATIONS.items())]
        lines += ["", row("Date", *STATIONS), row("", "mm", "mm"), *map(row, days, RAIN, RAIN[::-1])]
    else:
        lines.append(row("Station", "Lat", "Lon", "Date", "Rain (mm)"))
        for name, (lat, values) in STATIONS.items():
            labels = [row(name, lat, 7.5)] + [
                row("", "", "") if layout == "merged" else row(name, lat, 7.5)
            ] * 15
            lines += map(row, labels, days, values)
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("layout", ["long", "merged", "blocks", "listed"])
def test_a_file_saved_another_way_gives_the_same_record(read, layout):
    chance = random.Random(layout)
    for _ in range(10):
        separator = chance.choice(",;\t|")
        text = saved(
            layout, separator, chance.choice("." if separator == "," else ".,"), chance.choice(DATES)
        )
        text = chance.choice([str, str.upper, str.lower])(text).replace(
            "\n", chance.choice(["\n", "\r\n", "\r"])
        )
        record = read(text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])))
        record = record.sortby("lat", ascending=False)
        names = [unicodedata.normalize("NFC", name).title() for name in record.station.values]
        assert (names, record.lat.values.tolist()) == (list(STATIONS), [50.5, -0.25]), text
        np.testing.assert_array_equal(record.time, DAYS)
        np.testing.assert_allclose(record.T, [RAIN, RAIN[::-1]], atol=1e-4)


def rows(form):
    return "".join(form.format(day, value, round(10 * value)) + "\n" for day, value in zip(DAYS, RAIN))


def workbook():
    content = io.BytesIO()
    pd.DataFrame({"rain": RAIN}, DAYS).to_excel(content)
    return content.getvalue()


SAMPLES = {
    "blocks": lambda: saved("blocks", ";", ",", "%d/%m/%y"),
    "listed": lambda: saved("listed", ",", ".", "%Y%m%d"),
    "merged": lambda: saved("merged", "\t", ".", "%d-%b-%Y"),
    "fixed": lambda: (
        "Lat 52.1 Lon -1.2\ndate         tmax   rain\n             degC     mm\n"
        + rows("{:%F}   21.5{:7.1f}").replace("21.5", "    ", 1)
    ),
    "dwd": lambda: "STATIONS_ID;MESS_DATUM;QN_6;RS;eor\n" + rows("44;{:%Y%m%d};3;{};eor"),
    "knmi": lambda: "# STN,YYYYMMDD,   RH\n" + rows("  260,{0:%Y%m%d},{2:5}"),
    "toa5": lambda: (
        '"TOA5","A","CR1000"\n"TIMESTAMP","RECORD","Rain_Tot"\n"TS","RN","mm"\n"","","Tot"\n'
        + rows('"{:%F %T}",1,{}')
    ),
    "ghcn": lambda: "".join(f"XX0000000012021{month:02}PRCP" + "   12  7" * 31 + "\n" for month in (7, 8)),
    "parquet": lambda: pd.DataFrame({"rain": RAIN}, DAYS).to_parquet(),
    "workbook": workbook,
}
PIECES = [
    b"",
    b'"',
    b",",
    b";",
    b"\n",
    b"\t",
    b" ",
    b"   ",
    b"#",
    b":",
    b"-",
    b"9" * 30,
    b"1e999",
    b"\xff",
    b"(",
]


def mutated(content, chance):
    for _ in range(chance.randint(1, 3)):
        at = int(chance.random() ** 2 * len(content))
        elsewhere = content[chance.randrange(len(content) + 1) :][: chance.randint(1, 40)]
        piece = chance.choice([*PIECES, elsewhere, chance.randbytes(1)])
        removed = chance.choice([0, 1, len(piece), len(piece), 12, 60])
        content = content[:at] + piece + content[at + removed :]
    return content if chance.random() < 0.9 else content[: chance.randrange(len(content) + 1)]


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_damaged_file_gives_a_record_or_one_message(read, kind):
    sample, chance = SAMPLES[kind](), random.Random(kind)
    content = sample if isinstance(sample, bytes) else sample.encode()
    assert read(content).sum() > 0
    tracemalloc.start()
    try:
        for _ in range(10):
            start = time.process_time()
            try:
                assert read(mutated(content, chance)).size
            except RainmapError as error:
                assert "gauge" in str(error)
            assert time.process_time() - start < 10
        assert tracemalloc.get_traced_memory()[1] < 200_000_000
    finally:
        tracemalloc.stop()
