"""Rasters, whose time is in their names."""

from datetime import datetime

import numpy as np
import pytest
import rasterio

from rainmap import RainmapError, open_rainfall
from rainmap.readers.gridded.formats.names import dates_in


def write(path, values, descriptions=(), west=14, dtype="float32", **profile):
    """Each value fills a band."""
    path.parent.mkdir(exist_ok=True, parents=True)
    values = np.atleast_1d(values)
    profile |= {"crs": "EPSG:4326", "transform": rasterio.Affine(0.1, 0, west, 0, -0.1, 50), "dtype": dtype}
    with rasterio.open(path, "w", width=2, height=2, count=len(values), **profile) as raster:
        raster.write(np.broadcast_to(values[:, None, None], (len(values), 2, 2)).astype(dtype))
        for band, text in enumerate(descriptions, 1):
            raster.set_band_description(band, text)
    return path


def series(source, **options):
    return open_rainfall(source, **options).values[:, 0, 0].astype(float).round(3).tolist()


@pytest.mark.parametrize(
    "pattern",
    [
        "rain_{0:%Y%m%d%H%M}",
        "rain_{0:%Y%m%d_%H%M%S}",
        "rain_{0:%Y-%m-%dT%H:%M:%S}Z",
        "rain_{0:%Y_%m_%d_%H_%M}",
        "rain.{0:%Y%m%d.%H%M}.v7",
        "v20190101_rain_{0:%Y%m%d%H%M}",
        "3B-HHR.3IMERG.{0:%Y%m%d-S%H%M%S}-E235959.0000",
        "rain_{0:%d.%m.%Y_%H%M}",
    ],
)
def test_times_in_names(pattern):
    moments = [datetime(2020, 1, 31, 23, 30), datetime(2020, 2, 1), datetime(2020, 2, 1, 0, 30)]
    assert dates_in([pattern.format(each) for each in moments], False, "").moments == moments


@pytest.mark.parametrize(
    "pattern",
    [
        "chirps-v2.0.{0:%Y.%m.%d}",
        "{0:%Y%m%d}_precipitation",
        "rain_{0.year}_{0.month}_{0.day}",
        "A{0:%Y%j}.v6",
        "rain_{0:%Y_%j}",
        "rain_{0:%m-%d-%Y}",
        "rain_{0:%d%b%Y}",
        "X{0:%Y.%m.%d}",
    ],
)
def test_days_in_names(pattern):
    moments = [datetime(2020, 1, 9), datetime(2020, 1, 31), datetime(2020, 2, 1), datetime(2020, 12, 31)]
    assert dates_in([pattern.format(each) for each in moments], False, "").moments == moments


@pytest.mark.parametrize(
    "pattern",
    [
        "pr_{0:%m_%Y}_V.2.1",
        "wc2.1_2.5m_prec_{0:%Y-%m}",
        "p{0:%Y%m}",
        "{0.year}_{0.month}",
        "{0:%b%Y}",
        "{0:%Y_%B}",
    ],
)
def test_months_in_names(pattern):
    moments = [datetime(2019, 2, 1), datetime(2019, 11, 1), datetime(2020, 2, 1)]
    assert dates_in([pattern.format(each) for each in moments], False, "").moments == moments


def test_day_or_month_first_is_not_guessed(tmp_path):
    for day in (1, 2, 3):
        write(tmp_path / f"0{day}-01-2020.tif", day)
    with pytest.raises(RainmapError, match="--date-order dmy or mdy"):
        open_rainfall(tmp_path)
    assert list(open_rainfall(tmp_path, date_order="dmy", units="mm").time.dt.day) == [1, 2, 3]
    assert list(open_rainfall(tmp_path, date_order="mdy", units="mm").time.dt.month) == [1, 2, 3]
    assert series(tmp_path, integration_time="1d", start="2020-01-01") == [1, 2, 3]


def test_dates_in_folders(tmp_path):
    for value, name in enumerate(("2019/11", "2019/12", "2020/1", "2020/2", "2020/11")):
        write(tmp_path / f"{name}.tif", value)
    record = open_rainfall(tmp_path)
    assert (record.values[:, 0, 0].tolist(), str(record.time.values[-1])[:7]) == ([0, 1, 2, 3, 4], "2020-11")


def test_unpadded_numbers_are_counted_and_gaps_refused(tmp_path):
    for number in range(8, 12):
        write(tmp_path / f"step_{number}.tif", number)
    with pytest.warns(match="order of their numbers: step_8.tif, step_9.tif, step_10.tif"):
        assert series(tmp_path, integration_time="1d", start="2020-01-01") == [8, 9, 10, 11]
    (tmp_path / "step_10.tif").unlink()
    with pytest.raises(RainmapError, match="jump after step_9"):
        open_rainfall(tmp_path, integration_time="1d")


@pytest.mark.parametrize(
    "pattern", ["rain_{0:%b}", "wc2.1_10m_prec_{0.month}", "pr_{0:%m}_1981-2010", "p_1991-2020_{0:%m}"]
)
def test_climatologies(tmp_path, pattern):
    for month in range(1, 13):
        write(tmp_path / f"{pattern.format(datetime(2000, month, 1))}.tif", month)
    record = open_rainfall(tmp_path)
    assert record.values[:, 0, 0].tolist() == list(range(1, 13)) == record.time.dt.month.values.tolist()
    assert record.attrs["undated"]


def test_a_stack_in_the_order_of_the_alphabet(tmp_path):
    months = sorted(range(1, 13), key=str)
    path = write(tmp_path / "stack.tif", months, [f"prec_{month}" for month in months])
    assert series(path, integration_time="1month") == list(range(1, 13))


@pytest.mark.parametrize(("pattern", "count"), [("chirps-v2.0.2020.0{}.{}", 6), ("rfe2020_0{}-dk{}.v3", 3)])
def test_pentads_and_dekads_are_summed_to_whole_months(tmp_path, pattern, count):
    for month, part in [(month, part) for month in (1, 2, 3) for part in range(1, count + 1)][:-1]:
        write(tmp_path / f"{pattern.format(month, part)}.tif", month)
    with pytest.warns(match="Left out for lack of a .*2020-03"):
        assert series(tmp_path) == [count, 2 * count]
    with pytest.raises(RainmapError, match="Drop --integration-time"):
        open_rainfall(tmp_path, integration_time="5d")


def test_names_with_an_unread_time_get_no_advice_to_drop_steps(tmp_path):
    for day, slot in np.ndindex(2, 2):
        write(tmp_path / f"rain_2020010{day + 1}_slot{slot}.tif", 2 * day + slot)
    for options in ({}, {"duplicates": "first"}):
        with pytest.raises(RainmapError, match="not understood"):
            open_rainfall(tmp_path, **options)


def test_bands_of_several_variables(tmp_path):
    names = [f"2020010{day}_{name}" for day in (1, 2) for name in ("wind", "total_precipitation")]
    assert series(write(tmp_path / "a.tif", [9, 1, 9, 2], names)) == [1, 2]
    names = [f"2020010{day}_{name}" for day in (1, 2) for name in ("precipitation_ir", "precipitation")]
    path = write(tmp_path / "b.tif", [9, 1, 9, 2], names)
    with pytest.raises(RainmapError, match="--variable"):
        open_rainfall(path, duplicates="first")
    assert series(path, variable="precipitation") == [1, 2]
    with pytest.raises(RainmapError, match="no band or file is named 'snow'"):
        open_rainfall(path, variable="snow")


def test_files_of_several_variables(tmp_path):
    for day in (1, 2):
        for value, name in enumerate(("tmax", "gauge", "merged")):
            write(tmp_path / f"{name}_2020010{day}.tif", value)
    with pytest.raises(RainmapError, match="--variable"):
        open_rainfall(tmp_path)
    assert series(tmp_path, variable="merged") == [2, 2]
    with pytest.raises(RainmapError, match="no total of rainfall"):
        open_rainfall(tmp_path / "tmax*")


def test_codes_declared_and_not(tmp_path):
    path = write(tmp_path / "a.tif", [0, -9999, 99, 3], [f"2020010{day}" for day in range(1, 5)], nodata=0)
    with pytest.warns(match="nodata=0"):
        np.testing.assert_array_equal(series(path, missing="99"), [0, np.nan, np.nan, 3])
    monthly = write(tmp_path / "b.tif", [0, 3], ["202001", "202002"], nodata=0)
    np.testing.assert_array_equal(series(monthly), [np.nan, 3])


def test_grids_that_differ(tmp_path):
    for day, west in ((1, 14), (2, 14 + 1e-7), (3, 14.05)):
        write(tmp_path / f"2020010{day}.tif", day, west=west)
    assert series(tmp_path / "*[12].tif") == [1, 2]
    with pytest.raises(RainmapError, match=r"20200103\.tif: its grid differs"):
        open_rainfall(tmp_path)


def test_imerg_integers(tmp_path):
    for kind in ("total.accum", "total.rate", "liquidPercent"):
        for start, value in (("0000", 20), ("0030", 29999)):
            name = f"3B-HHR-GIS.MS.MRG.3IMERG.20200601-S{start}00-E005959.0000.V07B.{kind}.tif"
            write(tmp_path / name, value, dtype="uint16")
    np.testing.assert_array_equal(series(tmp_path, variable="accum"), [2, np.nan])
    np.testing.assert_array_equal(series(tmp_path, variable="rate"), [1, np.nan])


def test_bil_with_its_sidecars(tmp_path):
    path = write(tmp_path / "PRISM_ppt_stable_4kmD2_20200101_bil.bil", 4, driver="EHdr")
    for suffix in (".stn.csv", ".info.txt", ".stx"):
        path.with_suffix(suffix).write_text("Station,Name\n1,A\n")
    record = open_rainfall(tmp_path)
    assert (float(record.sum()), record.attrs["integration_time"]) == (16, 1440)
    path.write_bytes(path.read_bytes()[:-4])
    with pytest.raises(RainmapError, match="shorter than its header"):
        open_rainfall(tmp_path)


def test_ascii_grid(tmp_path):
    path = tmp_path / "rain_20200101.asc"
    path.write_text("ncols 2\nnrows 2\nxllcorner 14\nyllcorner 50\ncellsize 1\nNODATA_value -1\n1 2\n3 -1\n")
    with pytest.raises(RainmapError, match=r"\.prj"):
        open_rainfall(path)
    path.with_suffix(".prj").write_text(rasterio.CRS.from_epsg(4326).to_wkt(version="WKT1_ESRI"))
    np.testing.assert_array_equal(open_rainfall(path, integration_time="1d")[0], [[1, 2], [3, np.nan]])


@pytest.mark.parametrize("suffix", ["_1", "_5km", "_25km", "_24h", "_v2"])
def test_a_constant_number_after_the_date_is_no_part_of_it(tmp_path, suffix):
    for month in (11, 12):
        write(tmp_path / "months" / f"rain_2020{month}{suffix}.tif", month)
        write(tmp_path / "days" / f"rain_202001{month}{suffix}.tif", month)
    for folder, last in (("months", "2020-12-01"), ("days", "2020-01-12")):
        assert str(open_rainfall(tmp_path / folder).time.values[-1])[:10] == last


def test_chelsa_hundredths(tmp_path):
    for month in (1, 2):
        write(tmp_path / f"CHELSA_pr_0{month}_2010_V.2.1.tif", 12000, dtype="uint16")
    with pytest.warns(match=r"0\.01mm"):
        assert series(tmp_path) == [120, 120]
    assert series(tmp_path, units="0.1mm") == [1200, 1200]
