import numpy as np
import pytest
import xarray as xr
from scipy.spatial.distance import cdist
from synthetic import network

import rainmap
from rainmap import RainmapError, interpolate
from rainmap.core.completeness import is_usable
from rainmap.geo.coordinates import geocentric
from rainmap.interpolation.kriging import Gauges, Kriging, Variogram

VARIOGRAM = Variogram(30.0, np.array([2.0]), np.array([0.5]))


def flat_gauges(count=60):
    rng = np.random.default_rng(1)
    points = np.column_stack([rng.uniform(0, 200, (count, 2)), np.zeros(count)])
    return Gauges(points, rng.normal(30, 2, (count, 1)), np.ones(count), np.ones((count, 1)))


def test_solver_equals_pykrige():
    pykrige = pytest.importorskip("pykrige")
    gauges, targets = flat_gauges(), flat_gauges(200).points + np.array([0.3, 0.1, 0])
    peer = pykrige.OrdinaryKriging(
        *gauges.points.T[:2], gauges.values[:, 0], variogram_model="custom", variogram_parameters=[],
        variogram_function=lambda _, distance: 0.5 + 2 * (1 - 1 / np.sqrt(1 + (distance / 30) ** 2)),
    )  # fmt: skip
    expected, expected_variance = peer.execute("points", *targets.T[:2])
    estimate, variance = Kriging(gauges, VARIOGRAM).predict(targets, np.ones((200, 1)))
    np.testing.assert_allclose(estimate[:, 0], expected, rtol=1e-9)
    np.testing.assert_allclose(variance[:, 0] + 0.5, expected_variance, rtol=1e-4)


def test_leave_one_out_equals_leaving_one_out():
    gauges = flat_gauges()._replace(noise_shape=np.linspace(0.5, 2, 60))
    estimate, variance = Kriging(gauges, VARIOGRAM).leave_one_out()
    alone = Kriging(gauges.take(np.arange(1, 60)), VARIOGRAM).predict(gauges.points[:1], np.ones((1, 1)))
    assert (estimate[0, 0], variance[0, 0]) == pytest.approx(
        (alone[0][0, 0], alone[1][0, 0] + 0.25), rel=1e-4
    )


def test_the_pattern_is_recovered_and_the_noise_is_not(grid):
    core = (abs(grid.lon - 15.5) < 2) & (abs(grid.lat - 49.7) < 0.6)
    error = (grid.rain_rate.sel(probability=0.01) / (25 + 4 * (grid.lon - 13)) - 1).where(core)
    assert float((error**2).mean() ** 0.5) < 0.03
    assert (grid.standard_error > 0).equals(grid.rain_rate.notnull())


@pytest.mark.parametrize("seed", range(4))
def test_curves_stay_monotonic_and_order_changes_nothing(seed):
    stations = network(seed=seed)
    jumble = np.random.default_rng(seed).uniform(0, 1, stations.rain_rate.shape) ** 6
    stations["rain_rate"] = stations.rain_rate.copy(data=20 * jumble.cumsum(axis=0))
    result = interpolate(stations, "CZ", "15km")
    assert not (result.rain_rate.diff("probability") < 0).any()
    xr.testing.assert_equal(result, interpolate(stations.isel(station=slice(None, None, -1)), "CZ", "15km"))


def test_stations_at_one_position():
    stations = network()
    stations["lat"].values[:5], stations["lon"].values[:5] = 50, 15
    rates = interpolate(stations, "CZ", "15km").rain_rate.sel(probability=0.01)
    assert 20 < rates.min() < rates.max() < 50


def test_cells_far_from_any_station_are_masked():
    result = interpolate(network(west=13, east=14), "CZ", "10km")
    assert result.rain_rate.where(result.lon > 16).isnull().all()
    assert result.rain_rate.where(result.lon < 14).notnull().any()


def test_bad_networks_are_refused():
    stations = network()
    with pytest.raises(RainmapError, match="swapped"):
        interpolate(stations.rename(lat="lon", lon="lat"), "CZ")
    with pytest.raises(RainmapError, match="No station lies in Spain"):
        interpolate(stations, "Spain")
    with pytest.raises(RainmapError, match="Did you mean 'Czechia'"):
        interpolate(stations, "Czekia")
    with pytest.raises(RainmapError, match="limit is 50,000,000"):
        interpolate(stations, "CZ", "10m")
    with pytest.raises(RainmapError, match="3 places or more"):
        interpolate(stations.isel(station=[0, 1]), "CZ")
    stations["lat"].values[3] = np.nan
    with pytest.raises(RainmapError, match="No coordinates for station 0003"):
        interpolate(stations, "CZ")


def test_czech_kriging_beats_inverse_distance(czech_curve):
    rates = rainmap.to_one_minute(czech_curve.isel(station=is_usable(czech_curve)), "ito-hosoya")
    points, values = (
        geocentric(rates.lon.values, rates.lat.values),
        rates.rain_rate.sel(probability=0.01).values,
    )
    weights = 1 / (cdist(points, points, "sqeuclidean") + np.diag(np.full(len(points), np.inf)))
    inverse_distance = np.sqrt(np.mean((weights @ values / weights.sum(axis=1) - values) ** 2))
    assert interpolate(rates, "CZ", "20km").cross_validation_rmse.sel(probability=0.01) < inverse_distance
