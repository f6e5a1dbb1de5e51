import json

import numpy as np
import pandas as pd
import pytest
from synthetic import network, rain, record

import rainmap
from rainmap.statistics.aggregation import aggregate
from rainmap.validation.conversions import REFITTED


def test_windows_follow_the_clock_and_gaps_spoil_them():
    minutes = record(np.ones(17), "1min", "2021-01-01 00:03").assign_attrs(integration_time=1)
    minutes[8] = np.nan
    np.testing.assert_array_equal(aggregate(minutes, 5), [np.nan, 5, np.nan, 5])


def test_calibrate_on_fast_gauges_and_convert_slow_ones(cli, tmp_path):
    # Each hour's rain falls evenly in half of it: the 1-minute rate at p is twice the hourly rate at 2 p.
    hours = rain((2 * 8760, 3), quantum=0.03) / 2
    minutes = (hours[:, None] * (np.arange(60) < 30)[:, None] / 30).reshape(-1, 3)
    record(minutes, "1min").rename("rain").to_netcdf(tmp_path / "fast.nc")
    record(hours).rename("rain").to_netcdf(tmp_path / "slow.nc")
    assert (
        "segal, fitted" in cli("validate", tmp_path / "fast.nc", "--step", "1h", "-o", tmp_path / "v").stdout
    )
    scores = pd.read_csv(tmp_path / "v/scores.csv").query("probability_pct == 0.01").set_index("method")
    truth = np.sort(minutes, axis=0)[-105] * 60
    hourly = rainmap.exceedance_curve(record(hours)).rain_rate.sel(probability=0.01).values
    assert scores.bias_pct["karasawa"] == pytest.approx(100 * np.mean(1.79 * hourly / truth - 1), abs=8)
    assert (tmp_path / "v/scores.png").exists()
    fitted = json.loads((tmp_path / "v/calibration.json").read_text())["steps"]["60"]["power-law"][
        "parameters"
    ]
    calibration = ["--calibration", tmp_path / "v/calibration.json", "--method", "power-law"]
    assert (
        "unverified" not in cli("convert", tmp_path / "slow.nc", *calibration, "-o", tmp_path / "r.nc").stderr
    )
    rates = rainmap.open_rainfall(tmp_path / "r.nc").rain_rate.sel(probability=0.01)
    np.testing.assert_allclose(rates, fitted["a"] * hourly ** fitted["b"])
    assert float((rates / truth).mean()) == pytest.approx(1, abs=0.15)
    assert (
        "--step 1min"
        in cli("convert", tmp_path / "fast.nc", *calibration, "-o", tmp_path / "r.nc", status=2).stderr
    )


def test_long_records_count_for_more_in_kriging():
    stations = network(30, noise=0.1)
    stations["lat"].values[:2], stations["lon"].values[:2] = 49.8, 15.5
    stations["rain_rate"].values[2, :2] = 45, 27

    def estimate(first, second):
        stations["valid_years"].values[:2] = first, second
        grid = rainmap.interpolate(rainmap.to_one_minute(stations, probabilities=[0.01]), "CZ", "10km")
        return float(grid.rain_rate.where(np.hypot(grid.lat - 49.8, grid.lon - 15.5) < 0.15).mean())

    assert estimate(25, 2) > estimate(2, 25) + 2


@pytest.mark.slow
def test_scoreboard(reference):
    gauges = rainmap.open_rainfall(reference / "one-minute")
    scores = rainmap.validate(gauges, [5, 10, 30, 60, 1440]).scores.set_index(
        ["method", "probability_pct", "step_min"]
    )
    rms = scores.rms_pct.sort_index()
    # From an independent implementation, in whole percent.
    for method, published in {
        "no conversion": [17, 25, 42, 53],
        "ito-hosoya": [14, 13, 15, 16, 27],
        "segal": [12, 13, 14, 17],
        "power-law": [12, 15, 28, 35],
        "lavergnat-gole": [12, 13, 18, 26],
        "moupfouma-martin": [23, 30, 27, 28],
    }.items():
        assert list(rms[method, 0.01])[: len(published)] == pytest.approx(published, abs=1)
    singles = rms.drop([name for name in rms.index.unique("method") if "auto" in name or "fitted" in name])
    assert (rms[REFITTED] < singles.groupby(["probability_pct", "step_min"]).min()).all()
    assert 85 <= scores.coverage_pct[REFITTED].mean() <= 95


def test_auto_against_other_networks(reference, czech_curve):
    def median(data, step):
        curve = rainmap.exceedance_curve(aggregate(data, step))
        return float(rainmap.to_one_minute(curve).rain_rate.sel(probability=0.01).median())

    assert 28 < rainmap.to_one_minute(czech_curve).rain_rate.sel(probability=0.01).median() < 37
    germany = rainmap.open_rainfall(reference / "germany-hourly/rainfall.nc")
    assert median(germany, 1440) == pytest.approx(median(germany, 60), rel=0.1)
    pasoh = rainmap.open_rainfall(reference / "malaysia/pasoh_5min.csv.gz")
    assert median(pasoh, 60) == pytest.approx(median(pasoh, 5), rel=0.15)
    # Short tropical storms leave little trace in daily totals: the estimate is low, but its interval holds.
    daily = rainmap.to_one_minute(rainmap.exceedance_curve(aggregate(pasoh, 1440))).sel(probability=0.01)
    assert daily.rain_rate_lower < median(pasoh, 5) < daily.rain_rate_upper
