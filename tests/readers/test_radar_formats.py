"""ODIM, KNMI and RADOLAN files, built to their specifications."""

from contextlib import suppress
from datetime import datetime, timedelta

import h5py
import numpy as np
import pytest
from pyproj import CRS, Proj, Transformer

from rainmap import RainmapError, open_rainfall
from rainmap.readers.gridded.formats import radolan
from rainmap.readers.kinds import is_data_file, kind_of

NOON = datetime(2020, 6, 1, 12)
STORED = np.array([[0, 255, 2], [3, 4, 5]], np.uint8)
DEPTHS = np.array([[0, np.nan, 0.5], [1, 1.5, 2]])
PLANE = "+proj=laea +lat_0=55 +lon_0=10 +ellps=WGS84"


def place(record, x, y):
    return Transformer.from_crs(CRS.from_cf(record["crs"].attrs), 4326, always_xy=True).transform(x, y)


def write(path, groups, name, values, **options):
    with h5py.File(path, "w", **options) as file:
        for group, attrs in groups.items():
            texts = {key: np.bytes_(value) for key, value in attrs.items() if isinstance(value, str)}
            file.require_group(group).attrs.update(attrs | texts)
        file[name] = values
    return path


def odim(folder, end=NOON, length=60, kind="COMP", scale=2000.0, **what):
    (west, east), (south, north) = Proj(PLANE)([0, 6000], [0, 4000], inverse=True)
    times = {"start": end - timedelta(minutes=length), "end": end}
    groups = {
        "what": {"object": kind, "date": f"{end:%Y%m%d}", "time": f"{end:%H%M%S}"},
        "where": {"projdef": PLANE, "xscale": scale, "yscale": scale}
        | {"LL_lon": west, "LL_lat": south, "UR_lon": east, "UR_lat": north},
        "dataset1/what": {f"{name}date": f"{time:%Y%m%d}" for name, time in times.items()}
        | {f"{name}time": f"{time:%H%M%S}" for name, time in times.items()}
        | {"gain": 9.0, "offset": -0.5},
        "dataset1/data1/what": {"quantity": "ACRR", "gain": 0.5, "nodata": 255.0, "undetect": 0.0} | what,
    }
    return write(
        folder / f"{end:%H%M}_{length}.hdf", groups, "dataset1/data1/data", STORED, userblock_size=1024
    )


def test_odim_codes_scaling_and_place(tmp_path):
    record = open_rainfall(odim(tmp_path))
    np.testing.assert_array_equal(record[0], DEPTHS)
    np.testing.assert_allclose([*record.x, *record.y], [1000, 3000, 5000, 3000, 1000], atol=0.1)
    assert (record.attrs["integration_time"], record.attrs["product"]) == (60, "radar")
    assert np.isnan(open_rainfall(tmp_path, missing="5").values[0, 1, 2])


def test_odim_rates_stand_for_the_time_between_images(tmp_path):
    for step in range(3):
        odim(tmp_path, NOON + timedelta(minutes=15 * step), 4, quantity="RATE")
    np.testing.assert_array_equal(open_rainfall(tmp_path), [DEPTHS / 4] * 3)


def test_hourly_sums_issued_every_quarter_are_not_counted_four_times(tmp_path):
    for step in range(9):
        odim(tmp_path, NOON + timedelta(minutes=15 * step))
    np.testing.assert_array_equal(open_rainfall(tmp_path), [DEPTHS] * 3)


def test_sums_of_two_lengths(tmp_path):
    for hour, length in ((0, 60), (1, 60), (1, 360)):
        odim(tmp_path, NOON + timedelta(hours=hour), length)
    with pytest.warns(match="--integration-time chooses"):
        assert len(open_rainfall(tmp_path)) == 2
    assert len(open_rainfall(tmp_path, integration_time="6h")) == 1


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"kind": "PVOL"}, "polar volume"),
        ({"quantity": "DBZH"}, "Reflectivity"),
        ({"product": "MAX"}, "maximum"),
        ({"scale": 500.0}, "corners do not fit"),
    ],
)
def test_odim_refusals(tmp_path, changes, cause):
    with pytest.raises(RainmapError, match=cause):
        open_rainfall(odim(tmp_path, **changes))


def knmi(folder, quantity="ACCUMULATED_PRECIPITATION_[MM]", radii="+a=6378.137 +b=6356.752"):
    groups = {
        "overview": {"product_datetime_start": "31-MAY-2020;23:55:00.000"}
        | {"product_datetime_end": "31-MAY-2020;24:00:00.000"},
        "geographic": {"geo_row_offset": [3650.0], "geo_column_offset": [0.0]}
        | {"geo_pixel_size_x": [1.0], "geo_pixel_size_y": [-1.0]},
        "geographic/map_projection": {"projection_proj4_params": f"+proj=stere +lat_0=90 +lat_ts=60 {radii}"},
        "image1": {"image_geo_parameter": quantity},
        "image1/calibration": {
            "calibration_formulas": "GEO = 0.5 * PV + 0.0",
            "calibration_out_of_image": [255],
        },
    }
    return write(folder / "composite.h5", groups, "image1/image_data", STORED)


@pytest.mark.parametrize("radii", ["+a=6378.137 +b=6356.752", "+a=6378137 +b=6356752 +units=km"])
def test_knmi(tmp_path, radii):
    record = open_rainfall(knmi(tmp_path, radii=radii))
    np.testing.assert_array_equal(record[0], [[0, np.nan, 1], [1.5, 2, 2.5]])
    assert (record.time.values[0], record.attrs["integration_time"]) == (np.datetime64("2020-06-01"), 5)
    # The north-west corner of KNMI's national grid.
    np.testing.assert_allclose(place(record, record.x[0] - 500, record.y[0] + 500), (0, 55.974), atol=1e-3)


def test_knmi_reflectivity(tmp_path):
    with pytest.raises(RainmapError, match="Reflectivity"):
        open_rainfall(knmi(tmp_path, "REFLECTIVITY_[DBZ]"))


def composite(folder, product="RW", shape=(900, 900), version=3, middle="PR E-01INT  60", after=""):
    header = f"{product}011250100000620BY1620134VS {version}SW   2.13.1{middle}GP{shape[0]:4}x{shape[1]:4}"
    stored = np.zeros(shape, "<u2")
    stored[0, :5] = 25, 0x1000 + 7, 0x2000 + 2500, 0x8000 + 2490, 4095
    path = folder / "composite---bin"
    path.write_bytes(f"{header}{after}MS 10<boo,ros> \x03".encode() + stored.tobytes())
    return path


def test_radolan_flags_precision_and_interval(tmp_path):
    path = composite(tmp_path, "YW", middle="PR E-02INT   5U0", after="MF 00000001VR2017.002")
    assert (kind_of(path), is_data_file(path)) == ("radolan", True)
    record = open_rainfall(tmp_path)
    np.testing.assert_allclose(record[0, 0, :6], [0.25, 0.07, np.nan, np.nan, 40.95, 0], rtol=1e-6)
    assert (record.time.values[0], record.attrs["integration_time"]) == (np.datetime64("2020-06-01T12:50"), 5)
    assert record.attrs["product"] == "radar"


@pytest.mark.parametrize(
    ("shape", "version", "south_west"),
    [
        ((900, 900), 3, (3.5889, 46.9526)),
        ((1100, 900), 3, (4.6759, 46.1929)),
        ((1500, 1400), 2, (2.3419, 43.9336)),
        ((1200, 1100), 5, (3.5670, 45.6964)),
    ],
)
def test_radolan_corners_are_those_that_dwd_publishes(tmp_path, shape, version, south_west):
    record = open_rainfall(composite(tmp_path, shape=shape, version=version))
    np.testing.assert_allclose(place(record, record.x[0] - 500, record.y[0] - 500), south_west, atol=1e-3)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"product": "RX"}, "reflectivity"),
        ({"product": "RV", "after": "VV 060"}, "forecast"),
        ({"shape": (10, 10)}, "no RADOLAN grid"),
        ({"after": " " * 5000}, "first 4096 bytes"),
    ],
)
def test_radolan_refusals(tmp_path, changes, cause):
    with pytest.raises(RainmapError, match=cause):
        open_rainfall(composite(tmp_path, **changes))


def test_damaged_radolan_headers_give_an_image_or_one_error(tmp_path):
    random, path = np.random.default_rng(3), composite(tmp_path)
    sound, shapes = np.frombuffer(path.read_bytes()[:90], np.uint8), []
    for _ in range(400):
        damaged = sound.copy()
        damaged[random.integers(sound.size, size=2)] = random.choice(list(b"0189 x-\x03\xff"), 2)
        with path.open("r+b") as file:
            file.write(damaged.tobytes())
        with suppress(RainmapError):
            shapes.append(radolan.describe(path, None).piece.read(slice(1), slice(0, 2), slice(0, 3)).shape)
    assert set(shapes) == {(1, 2, 3)}


def test_formats_that_are_not_read_are_named(tmp_path):
    (tmp_path / "rain.hdf").write_bytes(b"\x0e\x03\x13\x01" + bytes(99))
    with pytest.raises(RainmapError, match="HDF4"):
        open_rainfall(tmp_path)


def test_odim_with_two_layers_of_rain_is_read_as_advised(tmp_path):
    with h5py.File(odim(tmp_path), "r+") as file:
        file.copy("dataset1", "dataset2")
        file["dataset2/data1/data"][...] = 3
    with pytest.raises(RainmapError, match="--variable dataset1/data1"):
        open_rainfall(tmp_path)
    np.testing.assert_array_equal(open_rainfall(tmp_path, variable="dataset1/data1")[0], DEPTHS)
