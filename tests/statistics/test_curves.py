import dask
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from synthetic import by_full_sort, rain, record

import rainmap
from rainmap import RainmapError, RainmapWarning, exceedance_curve
from rainmap.core.completeness import reasons_left_out
from rainmap.statistics import tally

YEAR = 8760


def test_ties_by_hand():
    depth = np.zeros(YEAR)
    depth[:4] = [10, 6, 6, 2]
    # 10 sits at 0.5/n, the two sixes at sqrt(3 * 1)/n, and 2 at sqrt(4 * 3)/n.
    ranks = np.array([0.5, np.sqrt(0.5 * 3**0.5), 3**0.5, 12**0.5, 5])
    curve = exceedance_curve(record(depth), 100 * ranks / YEAR)
    rates = curve.rain_rate.sel(probability=100 * ranks / YEAR, method="nearest")
    np.testing.assert_allclose(rates, [10, 8, 6, 2, 0], rtol=1e-5)
    assert curve.annual_rainfall == pytest.approx(24 * 8766 / YEAR)
    assert curve.extrapolated.sel(probability=[0.01, 0.005]).values.tolist() == [False, True]


@pytest.mark.parametrize("quantum", [None, 0.01, 0.1, 0.254])
@pytest.mark.parametrize(
    ("step", "minutes", "steps"), [("1h", 60, 30000), ("5min", 5, 110000), ("1D", 1440, 4000)]
)
def test_within_one_percent_of_a_full_sort(quantum, step, minutes, steps):
    depth = rain((steps, 70), quantum=quantum, missing=0.02) * (0.25 if minutes == 5 else 1)
    curve = exceedance_curve(record(depth, step), weight_months=False)
    expected = np.array([by_full_sort(column, minutes, curve.probability.values) for column in depth.T]).T
    # Depths under 0.016 mm a day count as dry.
    np.testing.assert_allclose(curve.rain_rate.where(~curve.extrapolated), expected, rtol=0.01, atol=7e-4)
    np.testing.assert_allclose(
        curve.mean_square_rate, np.nanmean((depth * 60.0 / minutes) ** 2, axis=0), rtol=1e-4
    )


def test_a_tie_too_large_for_its_counter():
    depth = np.where(np.arange(600_000) % 30 == 0, 0.2, 0)
    depth[:3000:7] = 0.4
    curve = exceedance_curve(record(depth, "1min"), weight_months=False)
    expected = by_full_sort(depth, 1, curve.probability.values)
    np.testing.assert_allclose(curve.rain_rate.where(~curve.extrapolated), expected, rtol=1e-3)


@given(st.integers(0, 999), st.integers(200, YEAR), st.integers(1, 5), st.integers(1, 6))
def test_chunking_and_order_change_nothing(seed, steps, rows, columns):
    data = record(rain((YEAR + 900, 5, 6), seed, missing=0.05))
    whole = exceedance_curve(data)
    shuffled = data.isel(time=np.random.default_rng(seed).permutation(YEAR + 900))
    chunked = exceedance_curve(shuffled.chunk(time=steps * 4, lat=rows, lon=columns * 2)).compute()
    xr.testing.assert_equal(chunked, whole)
    assert (whole.rain_rate.diff("probability") >= 0).all()


def test_an_array_equals_its_cells():
    data = record(rain((400, 70, 130), missing=0.01), "1D")
    curve = exceedance_curve(data.chunk(time=1)).compute()
    for lat, lon in [(0, 0), (23, 64), (69, 129)]:
        xr.testing.assert_equal(curve.isel(lat=lat, lon=lon), exceedance_curve(data.isel(lat=lat, lon=lon)))


def test_lazy_in_lazy_out():
    def refuse(*args, **kwargs):
        raise AssertionError("computed")

    data = record(rain((YEAR, 2, 3)), lat=[50.0, 50.02], lon=[14.0, 14.02, 14.04]).chunk(time=1000, lon=2)
    link = rainmap.SlantPath(20, "V", satellite_longitude=19.2, rain_height=3, altitude=0)
    with dask.config.set(scheduler=refuse):
        fade = rainmap.rain_attenuation(rainmap.to_one_minute(exceedance_curve(data)), link)
    eager = rainmap.rain_attenuation(rainmap.to_one_minute(exceedance_curve(data.compute())), link)
    xr.testing.assert_allclose(fade.compute(), eager, rtol=1e-12)


def test_a_repeated_merge_counts_once():
    (samples,) = tally.chunk(rain((500, 3)), np.zeros(500, int), (0, 3), 400)
    once = tally.merge(None, samples, 0, tally.lowest_bin(60), 5)
    assert tally.merge(once, samples, 0, tally.lowest_bin(60), 5).valid.sum() == 1500


def test_gaps_are_not_dry_time():
    depth = rain(2 * YEAR)
    depth[::2] = np.nan
    curve = exceedance_curve(record(depth))
    assert curve.valid_years == pytest.approx(YEAR / 8766)
    assert curve.annual_rainfall == pytest.approx(np.nanmean(depth) * 8766, rel=1e-5)


def test_dry_and_empty_sites():
    curve = exceedance_curve(record(np.column_stack([np.zeros(YEAR), np.full(YEAR, np.nan)])))
    rates = rainmap.to_one_minute(curve).rain_rate
    assert (rates[:, 0] == 0).all()
    assert rates[:, 1].isnull().all()


def test_short_and_seasonal_stations_are_named():
    data = record(rain((3 * YEAR, 3)), station=["whole", "short", "summer"])
    data[4000:, 1] = np.nan
    data[data.time.dt.season.values == "DJF", 2] = np.nan
    with pytest.warns(RainmapWarning, match=r"short \(only 0.45 valid years\), summer \(lacks a season\)"):
        curve = exceedance_curve(data)
    assert set(reasons_left_out(curve)) == {"short", "summer"}


def test_months_are_weighted_by_their_share_of_the_year():
    data = record(rain(4 * YEAR))
    summer = data.time.dt.season.values == "JJA"
    data[summer] *= 3
    data[summer & (data.time.dt.year.values > 2021)] = np.nan
    month = data.time.dt.month.values - 1
    days = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    weights = (days / np.bincount(month, data.notnull()))[month]
    curve = exceedance_curve(data)
    expected = by_full_sort(data.values, 60, curve.probability.values, weights)
    # Below the largest samples, depths within a fifth of each other share their mean weight.
    np.testing.assert_allclose(curve.rain_rate.where(~curve.extrapolated), expected, rtol=0.03)
    assert curve.annual_rainfall == pytest.approx(np.nansum(data * weights) * 24, rel=1e-4)
    assert exceedance_curve(data, weight_months=False).annual_rainfall < 0.8 * curve.annual_rainfall


def test_a_short_record_is_refused_or_labelled():
    with pytest.raises(RainmapError, match="allow-short"):
        exceedance_curve(record(rain(2000)))
    with pytest.warns(RainmapWarning, match="2021-01-01 to 2021-03-25 only"):
        exceedance_curve(record(rain(2000)), allow_short=True)


def test_only_the_impossible_is_removed():
    depth = np.full(YEAR, 0.1)
    depth[:3] = [-5, 150, 999]
    with pytest.warns(RainmapWarning, match="2 samples are negative or above"):
        curve = exceedance_curve(record(depth), [50 / (YEAR - 2)])
    assert curve.rain_rate.sel(probability=50 / (YEAR - 2), method="nearest") == pytest.approx(150)


def test_implausible_input_never_passes_silently():
    with pytest.warns(RainmapWarning, match="implausible"):
        exceedance_curve(record(rain(YEAR) / 1000))
    with pytest.warns(RainmapWarning, match="implausible"):
        exceedance_curve(record(rain(YEAR) / 1000).chunk()).compute()
    with pytest.raises(RainmapError, match="world record"):
        exceedance_curve(record(rain(YEAR) * 200))
    with pytest.raises(RainmapError, match="units are 'm'"):
        exceedance_curve(record(rain(YEAR)).assign_attrs(units="m"))
    with pytest.raises(RainmapError, match="1440 minutes apart"):
        exceedance_curve(record(rain(400), "1D").assign_attrs(integration_time=60))
