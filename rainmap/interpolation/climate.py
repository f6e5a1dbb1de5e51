"""A network's long-term pattern: the default way from gauges to a map."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from rainmap.core.conventions import Array, add_line, warn
from rainmap.interpolation import fitting
from rainmap.interpolation.cokriging import Cokriging, Model, Sites, fit_model, level_variance
from rainmap.interpolation.covariates import Covariate
from rainmap.interpolation.evidence import NO_PATTERN, Evidence, basis_text, evidence_of
from rainmap.interpolation.neighbourhoods import LARGEST_SYSTEM, Patches
from rainmap.interpolation.variogram import neighbour_distances

# Gauges in a patch: its own, those around them, and some from all over, which tell a wet year from a wet
# region.
_CORE, _NEAR, _SHARED = 160, 330, 70
# Prior standard deviation of ln R for each standard deviation of a covariate, beyond what the totals show.
_COVARIATE_LEEWAY = 0.08
# A covariate must lower the error in other years by this many of that gain's standard errors.
_LEAST_GAIN = 2.0
# A pattern with a smaller standard deviation of ln R would show in no map.
FAINTEST_PATTERN = 0.005


class Fitted(NamedTuple):
    sites: Sites
    evidence: Evidence
    model: Model

    def solver(self) -> "Cokriging | Patches":
        count = len(self.sites.points)
        if count <= LARGEST_SYSTEM:
            return self.among(np.arange(count))
        shared = np.random.default_rng(0).choice(count, _SHARED, replace=False)
        return Patches(self.sites.points, self.among, _CORE, _NEAR, shared)

    def among(self, rows: Array) -> Cokriging:
        paired = self.evidence.has_contrast[rows]
        return Cokriging(self.sites.take(rows), self.evidence.take(rows), self.model, paired)


def fit_network(stations: xr.Dataset, points: Array, trends: Array, leeway: Array | float) -> Fitted:
    """`trends` is (gauge, trend, probability), and `leeway` the prior standard deviation of their slopes."""
    evidence = evidence_of(stations, ("station",), np.ones(len(points), bool))
    sites = Sites(points, np.broadcast_to(trends, (*trends.shape[:2], evidence.probability.size)))
    spacing = float(np.median(neighbour_distances(points)))
    model = fit_model(sites, evidence, spacing, np.broadcast_to(leeway, sites.trends.shape[1:]))
    return Fitted(sites, evidence, model)


def climate_between(
    stations: xr.Dataset, points: Array, targets: Array, covariates: list[Covariate], grid: xr.Dataset
) -> fitting.Estimate:
    """Notes in `grid` what it found."""
    kept = _helpful(stations, points, covariates, grid)
    at_gauges = _as_trends([each.at_gauges for each in kept], len(points))
    fitted = fit_network(stations, points, at_gauges, _COVARIATE_LEEWAY)
    trends = f" with {' and '.join(each.name for each in kept)} as a trend" if kept else ""
    grid.attrs["interpolation"] = f"climate kriging{trends}"
    return estimate_climate(
        stations, fitted, targets, _as_trends([each.at_cells for each in kept], len(targets)), grid
    )


def estimate_climate(
    stations: xr.Dataset, fitted: Fitted, targets: Array, trends: Array, grid: xr.Dataset
) -> fitting.Estimate:
    """The variance is of the pattern. What the level adds goes into `grid`, as `sampling_error`."""
    solver, evidence = fitted.solver(), fitted.evidence
    cells, variance = solver.predict(
        targets, np.broadcast_to(trends, (len(targets), *fitted.sites.trends.shape[1:]))
    )
    supported = fitted.sites.trends.any(axis=(0, 1)) | np.array(
        [each.has_pattern for each in fitted.model.scales]
    )
    is_flat = ~supported | (cells.std(axis=0) < FAINTEST_PATTERN)
    # A pattern too weak to draw may still be there, so it counts as error.
    variance[:, is_flat] = (variance.mean(axis=0) + cells.var(axis=0))[is_flat]
    cells[:, is_flat] = cells.mean(axis=0)[is_flat]
    level = np.minimum(
        level_variance(fitted.sites.points, evidence.years, fitted.model), 0.9 * variance.min(axis=0)
    )
    grid["sampling_error"] = "probability", np.sqrt(level)
    grid["no_pattern"] = "probability", is_flat
    grid.attrs["climate_basis"] = basis_text(evidence, stations)
    if is_flat[fitting.anchor(stations)]:
        warn(grid, f"The gauges show no spatial pattern, so the map gives one value. {NO_PATTERN}")
    if not evidence.has_contrast.any():
        add_line(grid, "parameters", f"climate kriging: {grid.attrs['climate_basis']}")
    return fitting.Estimate(cells, variance - level, *solver.leave_one_out()[:2])


def _as_trends(columns: list[Array], count: int) -> Array:
    return np.reshape(columns, (-1, count)).T[..., None]


def _helpful(
    stations: xr.Dataset, points: Array, covariates: list[Covariate], grid: xr.Dataset
) -> list[Covariate]:
    """Those that predict left-out gauges better in the other years, each on top of those kept before it."""
    stations = stations.isel(probability=[fitting.anchor(stations)])

    def squared_errors(trial: list[Covariate]) -> Array:
        trends = _as_trends([each.at_gauges for each in trial], len(points))
        return fit_network(stations, points, trends, _COVARIATE_LEEWAY).solver().leave_one_out()[2][:, 0]

    kept: list[Covariate] = []
    before = squared_errors(kept) if covariates else np.empty(0)
    for covariate in covariates:
        after = squared_errors([*kept, covariate])
        gain = before - after
        if gain.mean() > _LEAST_GAIN * gain.std(ddof=1) / gain.size**0.5:
            kept, before = [*kept, covariate], after
        else:
            change = (after.mean() / before.mean()) ** 0.5 - 1
            warn(
                grid,
                f"{covariate.name} is not used as a covariate: it changes the error at left-out gauges, in "
                f"other years where there are any, by {change:+.1%}, which chance could do.",
            )
    return kept
