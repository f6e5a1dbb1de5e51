"""The rules of docs/interpolation.md, against plain linear algebra."""

import numpy as np
import pytest
import xarray as xr
from scipy.spatial.distance import cdist
from synthetic import network

from rainmap import adjust_to_gauges, interpolate
from rainmap.interpolation import adjustment, surface
from rainmap.interpolation.kriging import Gauges, Variogram
from rainmap.interpolation.neighbourhoods import PatchedKriging
from rainmap.interpolation.variogram import fit_variogram

REGION = (13, 49, 18, 50.5)
RANGE, SILL, NUGGET = 80.0, 0.04, 0.002


def on_the_sphere(places):
    lon, lat = (np.radians(part.values.ravel()) for part in xr.broadcast(places.lon, places.lat))
    return 6371 * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def r0p01(result, name="rain_rate"):
    return result[name].sel(probability=0.01).values.ravel()


def ordinary_kriging(points, values, noise, targets):
    """Estimate and error variance from the textbook system, with its Lagrange multiplier."""

    def covariance(others):
        return SILL / np.sqrt(1 + (cdist(points, others) / RANGE) ** 2)

    system = np.pad(covariance(points) + np.diag(noise), (0, 1), constant_values=1)
    system[-1, -1] = 0
    right = np.vstack([covariance(targets), np.ones(len(targets))])
    weights = np.linalg.solve(system, right)
    return values @ weights[:-1], SILL - (weights * right).sum(axis=0)


def test_a_kriged_map_and_its_errors(monkeypatch):
    variogram = Variogram(RANGE, np.full(4, SILL), np.full(4, NUGGET))
    monkeypatch.setattr(surface, "fit_variogram", lambda *_: variogram)
    stations = network(15, noise=0.1)
    stations["sampling_error"] = xr.ones_like(stations.rain_rate) * np.linspace(0.01, 0.05, 15)
    grid = interpolate(stations, REGION, "30km", method="kriging", max_distance="500km")

    points, rates = on_the_sphere(stations), r0p01(stations)
    sampling = (r0p01(stations, "sampling_error") * rates / (1 + rates)) ** 2
    noise = NUGGET * (1 / 5 + 4 / 5 * sampling / sampling.mean())
    estimate, variance = ordinary_kriging(points, np.log1p(rates), noise, on_the_sphere(grid))
    known = np.isfinite(r0p01(grid))
    assert known.sum() > 50
    assert r0p01(grid)[known] == pytest.approx(np.expm1(estimate[known]), rel=1e-5)
    # What sampling does not explain of the nugget is real local difference, and so part of a cell's error.
    error = np.exp(estimate) * np.sqrt(variance + NUGGET - sampling.mean())
    assert r0p01(grid, "standard_error")[known] == pytest.approx(error[known], rel=1e-3)

    left_out, spread = np.hstack(
        [
            ordinary_kriging(points[rest], np.log1p(rates[rest]), noise[rest], points[~rest])
            for rest in ~np.eye(15, dtype=bool)
        ]
    )
    misses = np.expm1(left_out) - rates
    covered = np.abs(left_out - np.log1p(rates)) <= 1.645 * np.sqrt(spread + noise)
    assert r0p01(grid, "cross_validation_bias") == pytest.approx(misses.mean(), rel=1e-4)
    assert r0p01(grid, "cross_validation_rmse") == pytest.approx(np.sqrt(np.mean(misses**2)), rel=1e-4)
    assert r0p01(grid, "cross_validation_coverage") == pytest.approx(100 * covered.mean())


def test_inverse_distance_has_power_two_and_the_stated_reach():
    stations = network(25, east=15)
    grid = interpolate(stations, REGION, "10km", method="idw")
    points = on_the_sphere(stations)
    distance, known = cdist(on_the_sphere(grid), points), np.isfinite(r0p01(grid))
    expected = distance**-2 @ r0p01(stations) / (distance**-2).sum(axis=1)
    assert r0p01(grid)[known] == pytest.approx(expected[known], rel=1e-5)
    spacing = np.sort(cdist(points, points))[:, 1]
    assert distance.min(axis=1)[known].max() == pytest.approx(3 * np.quantile(spacing, 0.9), rel=0.03)


def test_the_spline_reproduces_a_plane():
    stations = network(25, noise=0)
    grid = interpolate(stations, REGION, "30km", method="spline")
    error = grid.rain_rate.sel(probability=0.01) - (25 + 4 * (grid.lon - 13))
    assert abs(error).median() < 0.02


def test_noise_alone_gives_a_flat_map_at_the_mean_of_the_logarithms():
    stations = network(60, seed=1).drop_vars("valid_years")
    rates = np.random.default_rng(2).lognormal(3.4, 0.2, 60)
    stations["rain_rate"].values = np.outer([0.06, 0.3, 1, 2.1], rates)
    grid = interpolate(stations, REGION, "30km", method="kriging")
    assert grid.no_pattern.all()
    values = r0p01(grid)
    assert values[np.isfinite(values)] == pytest.approx(np.expm1(np.log1p(rates).mean()), rel=1e-5)


def test_the_variogram_maximises_the_restricted_likelihood():
    stations = network(40, noise=0.1)
    points, values = on_the_sphere(stations), np.log1p(r0p01(stations))
    fitted = fit_variogram(Gauges(points, values[:, None], np.ones(40), np.ones((40, 1))), np.zeros(1), 0)
    correlation = 1 / np.sqrt(1 + (cdist(points, points) / fitted.range_km) ** 2)
    # The restricted likelihood is that of the differences between gauges, from which the mean drops out.
    contrasts = np.diff(np.eye(40), axis=0)

    def deviance(sill, nugget):
        covariance = contrasts @ (sill * correlation + nugget * np.eye(40)) @ contrasts.T
        return np.linalg.slogdet(covariance)[1] + np.diff(values) @ np.linalg.solve(
            covariance, np.diff(values)
        )

    sill, nugget = fitted.sill[0], fitted.noise[0]
    # The total variance is exact, and the nugget's share of it is found in steps of a quarter.
    for more_sill, more_nugget in [(1.01, 1.01), (0.99, 0.99), (1.4, 1), (0.7, 1), (1, 1.3), (1, 0.75)]:
        assert deviance(sill, nugget) < deviance(sill * more_sill, nugget * more_nugget)


def test_a_large_network_without_a_pattern_gives_its_mean_weighted_by_precision():
    stations, shape = network(1100), np.linspace(0.3, 3, 1100)
    points, values = on_the_sphere(stations), r0p01(stations)
    gauges = Gauges(points, values[:, None], shape, np.ones((1100, 1)))
    model = PatchedKriging(gauges, Variogram(RANGE, np.zeros(1), np.ones(1)))
    assert model.predict(points[:1], np.ones((1, 1)))[0].item() == pytest.approx(
        np.average(values, weights=1 / shape)
    )


@pytest.mark.parametrize("slope", [0.02, 0.3, 2])
def test_adjusting_shrinks_the_slope_and_doubts_far_cells(monkeypatch, slope):
    # With a nugget alone, kriging with a trend is ordinary regression.
    monkeypatch.setattr(
        adjustment, "fit_variogram", lambda *_: Variogram(RANGE, np.zeros(1), np.full(1, NUGGET))
    )
    stations = network(20, noise=0)
    pattern = 1 + 0.1 * stations.lon
    stations["rain_rate"] = np.expm1(2 + slope * pattern) * xr.ones_like(stations.rain_rate)
    cells = xr.Dataset(coords={"lat": np.arange(48.0, 53), "lon": np.arange(12.0, 26)}, attrs=stations.attrs)
    cells["rain_rate"] = (
        xr.ones_like(stations.probability) * xr.ones_like(cells.lat) * np.expm1(1 + 0.1 * cells.lon)
    )
    grid = adjust_to_gauges(cells, stations, method="kriging").transpose("probability", "lon", "lat")
    # Nothing is kept within two standard errors of zero, and never more than 1.5.
    variance = NUGGET / float(pattern.var() * 20)
    assert r0p01(grid, "pattern_weight") == pytest.approx(
        np.clip(slope - 4 * variance / slope, 0, 1.5), rel=1e-4
    )
    # Beyond the widest spacing of the gauges, the variance grows by 0.02² for each km.
    points = on_the_sphere(stations)
    beyond = cdist(on_the_sphere(grid), points).min(axis=1) - np.sort(cdist(points, points))[:, 1].max()
    expected = NUGGET * (1 + 1 / 20) + 0.02**2 * np.maximum(beyond, 0)
    assert (r0p01(grid, "standard_error") / (1 + r0p01(grid))) ** 2 == pytest.approx(expected, rel=1e-4)
