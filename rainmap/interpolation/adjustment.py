"""A grid of cell averages, adjusted to the point rates of gauges."""

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from rainmap.core.completeness import is_usable, review
from rainmap.core.conventions import Array, add_line, caution, describe, lines, with_interval
from rainmap.core.errors import RainmapError
from rainmap.core.quantities import duration_text
from rainmap.geo.coordinates import geocentric
from rainmap.geo.grids import cell_positions, grid_dims, lon_lat
from rainmap.geo.intake import as_one_minute
from rainmap.geo.resampling import cell_indices, region_of, sample
from rainmap.interpolation import fitting
from rainmap.interpolation.kriging import Gauges, Kriging
from rainmap.interpolation.neighbourhoods import LARGEST_SYSTEM, kriging_for
from rainmap.interpolation.network import select_network
from rainmap.interpolation.variogram import fit_variogram, neighbour_distances
from rainmap.statistics import CELL_CAUTION

# On ITU-R P.837's map, ln R0.01 at two places on land differs by about 0.02 times the root of their
# distance in km. Beyond the network the gauges cannot show that variation, so it is added to the error.
_VARIANCE_PER_KM = 0.02**2
_STEEPEST_SLOPE = 1.5


def adjust_to_gauges(grid: xr.Dataset, gauges: xr.Dataset) -> xr.Dataset:
    """Bring gridded 1-minute curves to the level of gauges' 1-minute curves.

    The gauges are kriged, with the grid as a trend. `pattern_weight` says how much of the grid's pattern
    the gauges support, from 0 for none to 1 for all of it. The result is computed at once.
    """
    grid, gauges = (as_one_minute(curves, "Adjusting to gauges") for curves in (grid, gauges))
    if not grid_dims(grid) or "station" not in gauges.dims:
        raise RainmapError(
            "--gauges adjusts a grid to stations. Give a grid as input, and stations as gauges."
        )
    grid, gauges = grid.compute(), gauges.compute()
    review(grid)
    if not np.isin(grid["probability"], gauges["probability"]).all():
        raise RainmapError(
            "The gauges lack some of the grid's probabilities. Convert both with the same ones."
        )
    dims = grid_dims(grid)
    pattern = xr.apply_ufunc(np.log1p, grid["rain_rate"].where(is_usable(grid))).transpose(
        "probability", *dims
    )
    lon, lat = lon_lat(gauges, "Adjusting to gauges")
    at_gauges = sample(pattern, cell_indices(grid, lon.values, lat.values)).values.T
    gauges = gauges.sel(probability=grid["probability"].values).assign(
        pattern=(("station", "probability"), at_gauges)
    )
    network = select_network(gauges, region_of(grid), None, covered=np.isfinite(at_gauges).all(axis=1))
    stations = network.used
    measured, noise = fitting.as_gauges(stations), fitting.least_noise(stations)

    known = pattern.notnull().all("probability").values
    targets, cells = geocentric(*cell_positions(grid))[known], pattern.values[:, known].T
    estimate, variance = np.empty((2, *cells.shape))
    left_out, left_out_variance = np.empty((2, *measured.values.shape))
    weights, is_flat = np.empty(cells.shape[1]), np.empty(cells.shape[1], bool)
    for column, at_stations in enumerate(stations["pattern"].values.T):
        one = slice(column, column + 1)
        field = measured._replace(values=measured.values[:, one])
        weights[column] = weight = _supported_slope(field, at_stations, noise[one])
        residual = field._replace(values=field.values - weight * at_stations[:, None])
        model = kriging_for(residual, fit_variogram(residual, noise[one], 0))
        is_flat[column] = weight == 0 and not model.variogram.sill.any()
        estimate[:, one], variance[:, one] = model.predict(targets, np.ones((len(targets), 1)))
        variance[:, one] += fitting.local_variance(stations.isel(probability=one), model.variogram)
        left_out[:, one], left_out_variance[:, one] = model.leave_one_out()
    beyond = np.maximum(
        KDTree(measured.points).query(targets)[0] - neighbour_distances(measured.points).max(), 0
    )
    variance += _VARIANCE_PER_KM * beyond[:, None]

    result = grid.drop_vars(
        ["sampling_error", "conversion_error", "extrapolated", "modelled"], errors="ignore"
    )
    result = result.assign(
        fitting.estimates(stations, estimate + weights * cells, variance, targets, known, dims)
    )
    result["pattern_weight"] = "probability", weights
    result["no_pattern"] = "probability", is_flat
    result.attrs = _without_cell_caution(grid)
    fitting.record_network(
        result, network, left_out + weights * stations["pattern"].values, left_out_variance
    )
    if gauges.attrs.get("short_period"):
        result.attrs["short_period"] = 1
    kept = weights[fitting.anchor(stations)]
    result.attrs["adjustment"] = (
        f"adjusted to {len(measured.points)} gauges{_origin(gauges)}, "
        f"keeping {kept:.0%} of the grid's pattern"
    )
    for attribute in ("inputs", "references", "warnings", "cautions", "parameters", "quality_flags"):
        for line in lines(gauges, attribute):
            add_line(result, attribute, line)
    if (far := float((beyond > network.reach_km).mean())) > 0.005:
        message = f"{far:.0%} of the cells are far from every gauge, and uncertain: see the standard error."
        caution(result, message)
    return describe(with_interval(result), result.attrs["adjustment"])


def _origin(gauges: xr.Dataset) -> str:
    """The gauges set the level, so their period and method are the map's."""
    attrs = gauges.attrs
    facts = [attrs["period"]] if "period" in attrs else []
    if step := attrs.get("source_integration_time"):
        facts.append(f"{duration_text(step)}, converted by {attrs['method']}")
    return f" ({'; '.join(facts)})" if facts else ""


def _supported_slope(field: Gauges, pattern: Array, noise: Array) -> float:
    """The gauges' slope on the grid, shrunk to nothing where it is within two standard errors of that."""
    if len(pattern) < 6 or np.ptp(pattern) < 1e-6:
        return 0.0
    field = field._replace(trend=np.column_stack([field.trend, pattern - pattern.mean()]))
    field = field.take(np.arange(0, len(pattern), len(pattern) // LARGEST_SYSTEM + 1))
    model = Kriging(field, fit_variogram(field, noise, 0))
    slope, variance = model.coefficients[0, 1], model.trend_covariance[0, 1, 1]
    return float(np.clip(slope - 4 * variance / slope, 0, _STEEPEST_SLOPE)) if slope > 0 else 0.0


def _without_cell_caution(grid: xr.Dataset) -> dict:
    attrs = {name: value for name, value in grid.attrs.items() if name != "cell_average_km"}
    for name in ("cautions", "warnings"):
        attrs[name] = "\n".join(line for line in lines(grid, name) if not line.startswith(CELL_CAUTION))
    return {name: value for name, value in attrs.items() if np.ndim(value) or value != ""}
