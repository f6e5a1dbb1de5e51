import numpy as np
import pytest
import xarray as xr
from synthetic import rain, record

import rainmap


@pytest.fixture
def gauges():
    """Five gauges within 10 km, under the same weather."""
    weather = rain((2 * 8760, 1), wet=0.12).clip(max=15)
    depths = (weather * np.random.default_rng(0).lognormal(0, 0.3, (len(weather), 5))).round(1)
    places = {"lat": ("station", 50 + np.arange(5) / 50), "lon": ("station", np.full(5, 15.0))}
    return record(depths, station=list("abcde"), **places).assign_attrs(integration_time=60)


def test_sound_gauges_and_a_real_cloudburst_pass(gauges):
    gauges[5000:5003] = np.outer([8, 70, 12], [0.2, 0.5, 1, 0.4, 0.1])
    assert rainmap.check_quality(gauges).empty


def test_each_fault_is_flagged_with_its_time_and_effect(gauges):
    gauges[998:1003] = 0
    gauges[1000, 0] = 90
    gauges[2000:2010, 1] = 7.7
    gauges[3000:3048, 2], gauges[3048:3050] = np.nan, 0
    gauges[3048, 2] = 19
    gauges[4000:5500, 3] = 0
    gauges[6000:6002, 3] = [-3, 500]
    gauges[:, 4] *= 0.1
    flags = rainmap.check_quality(gauges)
    assert list(zip(flags.station, flags.kind)) == [
        ("a", "spike"),
        ("b", "stuck"),
        ("c", "accumulated"),
        ("d", "impossible"),
        ("d", "false-dry"),
        ("e", "neighbours"),
    ]
    spike = flags.iloc[0]
    assert spike.start == "2021-02-11 16:00"
    with_it, without = (
        rainmap.to_one_minute(rainmap.exceedance_curve(series)).rain_rate.sel(probability=0.01)
        for series in (gauges[:, 0], gauges[:, 0].where(gauges[:, 0] < 90))
    )
    assert spike.r0p01_change_pct == pytest.approx(100 * float(without / with_it - 1), abs=0.06)


def test_faults_that_recur_or_are_shared():
    weather = 6 * rain((12 * 365, 1), wet=0.4).clip(max=12)
    depths = (weather * np.random.default_rng(0).lognormal(0, 0.2, (len(weather), 6))).round(1)
    depths[100::200, 0] = 888
    depths[:, 1:3] *= 3
    places = {"lat": ("station", 50 + np.arange(6) / 50), "lon": ("station", np.full(6, 15.0))}
    days = xr.date_range("2001", periods=len(depths))
    gauges = xr.DataArray(depths, {"time": days, "station": list("abcdef"), **places}, ("time", "station"))
    flags = rainmap.check_quality(gauges.drop_sel(station=["b", "c"])).query("kind == 'spike'")
    assert flags.station.tolist() == ["a"] * 22
    assert set(rainmap.check_quality(gauges.drop_sel(station="a")).query("kind == 'neighbours'").station) == {
        "b",
        "c",
    }
    gauges.loc["2005", "f"] *= 10
    (year,) = rainmap.check_quality(gauges[:, 3:]).query("kind == 'neighbours'").itertuples()
    assert (year.station, year.start[:10]) == ("f", "2005-01-01")


def test_flagged_data_stay_unless_excluded(cli, gauges, tmp_path):
    gauges[998:1003] = 0
    gauges[1000, 0] = 90
    gauges.rename("rain").to_netcdf(tmp_path / "rain.nc")
    assert "a, 2021-02-11 16:00, spike: 90 mm" in cli("inspect", tmp_path / "rain.nc").stdout
    assert "1 spike" in cli("convert", tmp_path / "rain.nc", "-o", tmp_path / "rates.csv").stderr
    assert rainmap.open_rainfall(tmp_path / "rain.nc").max() == 90
    cleaned = rainmap.open_rainfall(tmp_path / "rain.nc", exclude_flagged="spike")
    assert (cleaned.count(), "left out as flagged" in cleaned.reading) == (gauges.size - 1, True)


def test_the_czech_flood_survives(reference):
    path, flood = reference / "czech-hourly/rainfall.nc", slice("2024-09-12", "2024-09-16")
    raw, cleaned = (
        rainmap.open_rainfall(path, exclude_flagged=kinds).sel(time=flood) for kinds in (None, "all")
    )
    assert raw.sum("time").max() > 400
    # Two gauges repeat one value for nine hours and more. The other 420 lose nothing.
    assert int((raw.count("time") > cleaned.count("time")).sum()) <= 2
    assert cleaned.sum("time").max() == pytest.approx(float(raw.sum("time").max()))


def test_the_storm_that_ends_a_dry_season_does_not_make_it_false():
    depths = np.zeros((8760, 1))
    depths[: 24 * 120 : 50] = depths[24 * 334 :: 50] = 1
    depths[24 * 334 - 6 : 24 * 334] = 2  # the last hours of November
    assert "false-dry" not in set(rainmap.check_quality(record(depths, station=["a"]))["kind"])
