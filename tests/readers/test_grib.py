"""GRIB messages are built here octet by octet, to the layout in WMO's Manual on Codes."""

import struct
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np
import pytest

from rainmap import RainmapError, open_rainfall
from rainmap.core.errors import naming
from rainmap.geo.grids import cell_positions
from rainmap.readers.gridded.formats.grib_messages import messages_in
from rainmap.readers.kinds import is_data_file, kind_of

RUN = datetime(2020, 6, 1)
RAIN = np.random.default_rng(1).integers(0, 9, (48, 3, 4)).astype(float)


def octets(number, count):
    """Big-endian, with the sign in the first bit."""
    return (abs(number) | (number < 0) << (8 * count - 1)).to_bytes(count, "big")


def packed(values, decimals):
    return np.round(values[~np.isnan(values)] * 10**decimals).astype(">u2").tobytes()


def grib_1(values, first, second, *, run=RUN, indicator=4, code=(128, 228), centre=98, stream=1025, member=0):
    """On 52 to 50° N and 350 to 353° E. ECMWF's tp is given in mm, and stored in m."""
    decimals = 5 if code == (128, 228) else 2
    product = bytes([code[0], centre, 1, 255, 0xC0, code[1], 1, 0, 0, run.year % 100, run.month, run.day])
    product += bytes([run.hour, 0, 1, first, second, indicator, 0, 0, 0, 21, 0]) + octets(decimals, 2)
    product += bytes(12) + bytes([1, 23, 9]) + octets(stream, 2) + b"0001" + bytes([member, 0, 0])
    grid = bytes([0, 255, 0]) + octets(4, 2) + octets(3, 2) + octets(52000, 3) + octets(350000, 3) + b"\x80"
    grid += octets(50000, 3) + octets(353000, 3) + octets(1000, 2) * 2 + bytes(5)
    bitmap = bytes([4, 0, 0]) + np.packbits(~np.isnan(values)).tobytes()
    data = bytes([8]) + bytes(6) + bytes([16]) + packed(values, 2) + bytes(1)
    body = b"".join(octets(len(part) + 3, 3) + part for part in (product, grid, bitmap, data))
    return b"GRIB" + octets(len(body) + 12, 3) + b"\x01" + body + b"7777"


def section(number, body):
    return octets(len(body) + 5, 4) + bytes([number]) + body


def moment(time):
    return octets(time.year, 2) + bytes([time.month, time.day, time.hour, time.minute, 0])


def field(values, first, second, run=RUN, code=(1, 8), process=1, member=None, decimals=2):
    """Sections 4 to 7. With `second` None, the values are of one moment."""
    template = (0 if second is None else 8) + (0 if member is None else 1 if second is None else 3)
    product = bytes(2) + octets(template, 2) + bytes([*code, 2, 0, 96, 0, 0, 0, 1]) + octets(first, 4)
    product += bytes([1, 0, 0, 0, 0, 0, 255, 0, 0, 0, 0, 0]) + (
        b"" if member is None else bytes([3, member, 2])
    )
    if second is not None:
        product += moment(run + timedelta(hours=second)) + bytes([1, 0, 0, 0, 0, process, 2, 1])
        product += octets(second - first, 4) + bytes([255, 0, 0, 0, 0])
    least = np.nanmin(values)
    packing = octets(int((~np.isnan(values)).sum()), 4) + bytes(2) + struct.pack(">f", least * 10**decimals)
    packing += bytes(2) + octets(decimals, 2) + bytes([16, 0])
    bitmap = bytes(1) + np.packbits(~np.isnan(values)).tobytes()
    return b"".join(map(section, (4, 5, 6, 7), (product, packing, bitmap, packed(values - least, decimals))))


def grib_2(*fields, run=RUN, centre=7, discipline=0, north=52, west=350, south_pole=None):
    grid = bytes(1) + octets(12, 4) + bytes(2) + octets(south_pole is not None, 2) + bytes([6]) + bytes(15)
    grid += (
        octets(4, 4) + octets(3, 4) + bytes(8) + octets(north * 10**6, 4) + octets(west * 10**6, 4) + b"\x30"
    )
    grid += octets((north - 2) * 10**6, 4) + octets((west + 3) * 10**6, 4) + octets(10**6, 4) * 2 + bytes(1)
    if south_pole:
        grid += b"".join(octets(angle * 10**6, 4) for angle in (*south_pole, 0))
    body = section(1, octets(centre, 2) + bytes([0, 0, 2, 1, 1]) + moment(run) + bytes([0, 1]))
    body += section(3, grid) + b"".join(fields)
    return b"GRIB\0\0" + bytes([discipline, 2]) + octets(len(body) + 20, 8) + body + b"7777"


@pytest.fixture
def read(tmp_path):
    def read(*messages, **options):
        (tmp_path / "rain.grib").write_bytes(b"".join(messages))
        return open_rainfall(tmp_path / "rain.grib", **options)

    return read


def check(record, expected, step=60):
    np.testing.assert_allclose(record.values, expected, atol=2e-3)
    assert record.attrs["integration_time"] == step


def test_era5_metres_among_other_parameters(read):
    run, rain = RUN.replace(hour=6), RAIN[:3].copy()
    rain[1, 0, 0] = np.nan
    record = read(
        *(grib_1(rain[at], at, at + 1, run=run, code=(128, code)) for at in range(3) for code in (143, 228))
    )
    check(record, rain)
    assert (list(record.lat), list(record.lon)) == ([52, 51, 50], [-10, -9, -8, -7])
    assert record.time.values[0] == np.datetime64("2020-06-01T07")


def test_era5_taken_every_six_hours_still_holds_hourly_sums(read):
    record = read(*(grib_1(RAIN[at], 5, 6, run=RUN + timedelta(hours=6 * at + 6)) for at in range(4)))
    check(record, RAIN[:4])
    assert record.attrs["sampling_interval"] == 360


@pytest.mark.parametrize("label", ["whole range", "end alone", "last hour"])
@pytest.mark.parametrize("accumulation", [None, "daily"])
def test_totals_since_the_start_of_each_day(read, label, accumulation):
    ranges = {"whole range": lambda end: (0, end), "end alone": lambda end: (end, 0)}
    messages = [
        grib_1(
            RAIN[24 * day : 24 * day + end].sum(0), *ranges.get(label, lambda end: (end - 1, end))(end),
            run=RUN + timedelta(days=day), indicator=0 if label == "end alone" else 4,
        )
        for day in range(2)
        for end in range(1, 25)
    ]  # fmt: skip
    check(read(*messages, accumulation=accumulation), RAIN)


def test_monthly_means_are_metres_per_day(read):
    months = [
        grib_1(RAIN[at], 0, 24, run=datetime(2021, at + 1, 1), indicator=130, stream=1071) for at in range(3)
    ]
    check(read(*months), RAIN[:3] * np.array([31, 28, 31])[:, None, None], 43830)


def test_buckets_beside_totals_in_a_file_for_each_step(tmp_path):
    for end in range(1, 10):
        starts = ((end - 1) // 6 * 6, 0)
        messages = [grib_2(field(RAIN[start:end].sum(0), start, end)) for start in starts]
        (tmp_path / f"model.f{end:03}").write_bytes(b"HPPA01 KWBC 010000\r\r\n" + b"".join(messages))
    (tmp_path / "model.f000").write_bytes(grib_2(field(RAIN[0], 0, None, code=(1, 3))))
    (tmp_path / "model.f001.idx").write_text("1:0:d=2020060100:APCP")
    with pytest.warns(match="model.f000: no APCP"):
        check(open_rainfall(tmp_path), RAIN[:9])


def test_mean_rates_since_the_start_of_a_bucket(read):
    rates = [
        field(RAIN[:end].mean(0) / 3600, 0, end, code=(1, 7), process=0, decimals=7) for end in (1, 2, 3)
    ]
    moments = [field(RAIN[9] / 3600, end, None, code=(1, 7), decimals=7) for end in (1, 2, 3)]
    check(read(*map(grib_2, rates + moments)), RAIN[:3])
    check(read(*map(grib_2, moments)), [RAIN[9]] * 3)


def test_a_summed_rate_is_a_depth_and_fields_may_share_a_message(read):
    fields = [field(RAIN[:end].sum(0), 0, end, code=code) for end in (1, 2) for code in ((1, 10), (1, 52))]
    check(read(grib_2(*fields), variable="tp"), RAIN[:2])


def test_the_latest_run_is_read(read):
    later = RUN + timedelta(hours=2)
    messages = [grib_2(field(RAIN[:end].sum(0), 0, end)) for end in (1, 2, 3)]
    with pytest.warns(match="latest run"):
        check(read(*messages, grib_2(field(RAIN[9], 0, 1, later), run=later)), RAIN[[0, 1, 9]])


def test_steps_that_lengthen(read):
    messages = [grib_2(field(RAIN[:end].sum(0), 0, end)) for end in (1, 2, 3, 6, 9)]
    with pytest.warns(match="2 others left out"):
        check(read(*messages), RAIN[:3])
    check(read(*messages, integration_time="3h"), [RAIN[3:6].sum(0), RAIN[6:9].sum(0)], 180)


def test_totals_that_fall_against_their_headers(read):
    messages = [grib_2(field(RAIN[end], 0, end)) for end in (1, 2, 3)]
    with pytest.raises(RainmapError, match="give --accumulation interval"):
        read(*messages).compute()
    check(read(*messages, accumulation="interval"), RAIN[1:4])


def test_mrms_codes_and_length(read):
    values = RAIN[0].copy()
    values[0, :2] = -3, -1
    record = read(grib_2(field(values, 0, None, code=(6, 38)), centre=161, discipline=209))
    check(record, [np.where(values < 0, np.nan, values)], 180)
    assert record.attrs["product"] == "radar"


def test_a_rotated_pole_is_no_latitude(read):
    record = read(grib_2(field(RAIN[0], 0, 1), north=1, west=0, south_pole=(-40, 10)))
    lon, lat = cell_positions(record)
    np.testing.assert_allclose([lon[1, 0], lat[1, 0], lat[0, 0]], [10, 50, 51], atol=1e-3)


@pytest.mark.parametrize(
    ("messages", "cause"),
    [
        ([grib_1(RAIN[0], 0, 1, code=(128, 143))], "convective rain alone"),
        ([grib_1(RAIN[0], 0, 1, code=(2, 54), centre=7)], "precipitable water"),
        ([grib_2(field(RAIN[0], 0, 1, code=(1, 7), process=2))], "a maximum"),
        ([grib_2(field(RAIN[0], 0, 1, member=number)) for number in (1, 2)], "2 ensemble members"),
        ([grib_2(field(RAIN[0], 0, 1)), grib_2(field(RAIN[0], 1, 2), north=40)], "grid differs"),
        ([grib_2(field(RAIN[0], 0, 0))], "only the start of a run"),
        ([grib_2(field(RAIN[0], 0, 1))[:-9]], "cut short"),
    ],
)
def test_refusals(read, messages, cause):
    with pytest.raises(RainmapError, match=cause):
        read(*messages)


def test_an_unknown_parameter_is_read_as_advised(read):
    message = grib_1(RAIN[0], 0, 1, code=(253, 61), centre=233)
    with pytest.raises(RainmapError, match=r"253\.61.*--variable.*--units"):
        read(message)
    check(read(message, variable="253.61", units="mm"), RAIN[:1])


def test_text_about_grib_is_a_table(tmp_path):
    (tmp_path / "notes").write_text("GRIB2 export\ntime,rain\n")
    assert kind_of(tmp_path / "notes") == "table"
    assert not is_data_file(tmp_path / "notes")


def test_damaged_headers_give_messages_or_one_error(tmp_path):
    random, path = np.random.default_rng(7), tmp_path / "rain.grib"
    sound = np.frombuffer(grib_1(RAIN[0], 0, 1) + grib_2(field(RAIN[0], 0, 1)), np.uint8)
    counts = []
    for _ in range(300):
        damaged = sound.copy()
        damaged[random.integers(sound.size, size=3)] = random.choice([0, 1, 128, 255], 3)
        path.write_bytes(damaged.tobytes())
        with suppress(RainmapError), naming(path):
            counts.append(len(messages_in(path)))
    assert 0 < len(counts) < 300
    assert max(counts) == 2
