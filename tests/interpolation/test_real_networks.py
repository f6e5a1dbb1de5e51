"""Interpolation on networks of every size and shape."""

import numpy as np
import pytest
import xarray as xr
from synthetic import network

import rainmap
from rainmap import RainmapWarning, interpolate
from rainmap.geo.coordinates import geocentric
from rainmap.interpolation.kriging import Gauges, Kriging, Variogram
from rainmap.interpolation.neighbourhoods import PatchedKriging


def r0p01(grid):
    return grid.rain_rate.sel(probability=0.01)


@pytest.mark.parametrize("count", [5, 60])
def test_noise_is_not_drawn_as_a_pattern(count):
    stations = network(count, noise=0.15)
    shuffled = stations.assign(
        rain_rate=stations.rain_rate.copy(
            data=np.random.default_rng(1).permutation(stations.rain_rate.values, axis=1)
        )
    )
    with pytest.warns(RainmapWarning, match="no spatial pattern"):
        grid = interpolate(rainmap.to_one_minute(shuffled), "CZ", "15km")
    assert r0p01(grid).max() == r0p01(grid).min() == pytest.approx(float(r0p01(stations).mean()), rel=0.05)
    assert grid.standard_error.sel(probability=0.01).min() > 0.5 * r0p01(stations).std()


def test_a_covariate_is_kept_only_if_it_helps():
    lat, lon = np.arange(48, 52, 0.02), np.arange(11, 20, 0.02)
    hills = xr.DataArray(np.outer(np.sin(15 * lat), np.cos(11 * lon)), {"lat": lat, "lon": lon}, name="hills")
    plain = network(80)
    with pytest.warns(RainmapWarning, match="hills is not used"):
        xr.testing.assert_equal(
            interpolate(plain, "CZ", "10km", covariate=hills), interpolate(plain, "CZ", "10km")
        )
    hilly = plain.assign(
        rain_rate=plain.rain_rate * np.exp(0.3 * np.sin(15 * plain.lat) * np.cos(11 * plain.lon))
    )
    grid = interpolate(hilly, "CZ", "10km", covariate=hills)
    truth = (25 + 4 * (grid.lon - 13)) * np.exp(0.3 * np.sin(15 * grid.lat) * np.cos(11 * grid.lon))
    assert abs(r0p01(grid) / truth - 1).median() < 0.04


def test_inverse_distance_by_hand_and_a_spline_through_a_plane():
    stations = network(12, noise=0)
    grid = interpolate(stations, "CZ", "20km", method="idw").isel(y=7, x=12)
    weights = 1 / (
        (geocentric(stations.lon.values, stations.lat.values) - geocentric(grid.lon.values, grid.lat.values))
        ** 2
    ).sum(axis=1)
    assert r0p01(grid) == pytest.approx(np.average(r0p01(stations), weights=weights), rel=1e-5)
    spline = interpolate(stations, "CZ", "20km", method="spline")
    assert abs(r0p01(spline) - (25 + 4 * (spline.lon - 13))).median() < 0.1


def test_patches_follow_the_single_system_without_seams():
    rng = np.random.default_rng(0)
    points = np.column_stack([rng.uniform(0, 1000, (1500, 2)), np.zeros(1500)])
    gauges = Gauges(
        points, np.sin(points[:, :1] / 70) + rng.normal(0, 0.3, (1500, 1)), np.ones(1500), np.ones((1500, 1))
    )
    line, variogram = (
        np.linspace([0, 100, 0], [1000, 800, 0], 20_000),
        Variogram(80.0, np.array([0.5]), np.array([0.09])),
    )
    patched, whole = (
        kind(gauges, variogram).predict(line, np.ones((20_000, 1))) for kind in (PatchedKriging, Kriging)
    )
    np.testing.assert_allclose(patched[0], whole[0], atol=0.02)
    np.testing.assert_allclose(patched[1], whole[1], rtol=0.02)
    assert np.abs(np.diff(patched[0] - whole[0], axis=0)).max() < 1e-4


@pytest.mark.parametrize(("method", "worst"), [("kriging", 0.04), ("climate", 0.05)])
@pytest.mark.slow
def test_ten_thousand_stations_across_brazil(method, worst):
    stations = network(10_000, west=-73, east=-35, south=-33, north=5, noise=0.1).sel(probability=[0.01])
    grid = interpolate(stations, "Brazil", "50km", method=method)
    assert abs(r0p01(grid) / (25 + 20 * (grid.lon + 73) / 38) - 1).quantile(0.99) < worst
    assert 88 < grid.cross_validation_coverage.item() < 92


def test_overseas_territories_are_left_off_and_near_islands_kept():
    grid = interpolate(network(west=-1, east=9.4, south=41.5, north=50), "France", "20km")
    assert grid.lon.min() > -8
    assert r0p01(grid).where((grid.lon > 8.6) & (grid.lat < 43)).notnull().any()


@pytest.mark.parametrize("folder", ["czech-hourly", "germany-hourly"])
def test_the_interval_covers_left_out_gauges(reference, folder):
    rates = rainmap.to_one_minute(
        rainmap.exceedance_curve(rainmap.open_rainfall(reference / folder / "rainfall.nc"))
    )
    coverage = interpolate(rates, resolution="20km", method="kriging").cross_validation_coverage.sel(
        probability=[0.01, 0.001]
    )
    assert ((coverage >= 85) & (coverage <= 95)).all()
