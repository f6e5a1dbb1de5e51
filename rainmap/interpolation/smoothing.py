"""The long-term pattern of a grid whose cells still show single storms.

The model is that of `scales`, with the grid's cosines as its modes. Each keeps the share of it that is
climate.
"""

import numpy as np
import xarray as xr
from scipy.fft import dctn, idctn
from scipy.ndimage import uniform_filter

from rainmap.core.completeness import is_usable
from rainmap.core.conventions import FOR_MAPPING, Array, describe, warn, with_interval
from rainmap.geo.grids import cell_sides_km, grid_dims
from rainmap.interpolation import fitting
from rainmap.interpolation.climate import FAINTEST_PATTERN
from rainmap.interpolation.evidence import NO_PATTERN, Evidence, basis_text, contrast_weights, evidence_of
from rainmap.interpolation.scales import RANGES_KM, Modes, Scales, fit_scales, invert, spectrum

FLAT_CELLS = "The cells show no spatial pattern"
_FEWEST_CELLS = 9
_RINGS = 48
# However many cosines a ring of wavenumbers holds, the model is not exact enough to count more.
_MOST_IN_A_RING = 40


def shows_weather(curves: xr.Dataset) -> bool:
    """Whether gridded curves are those of a record, cell by cell, and enough of them to tell."""
    if "valid_years" not in curves or {"interpolation", "adjustment", "smoothing"} & set(curves.attrs):
        return False
    dims = grid_dims(curves)
    is_plain = set(curves["rain_rate"].dims) == {"probability", *dims} and len(cell_sides_km(curves)) == 2
    return is_plain and not curves.attrs.get("short_period") and _known(curves).sum() >= _FEWEST_CELLS


def _known(curves: xr.Dataset) -> Array:
    known = curves["rain_rate"].notnull().all("probability") & is_usable(curves)
    return known.transpose(*grid_dims(curves)).values


def smoothed(curves: xr.Dataset) -> xr.Dataset:
    dims, known = grid_dims(curves), _known(curves)
    evidence = evidence_of(curves, dims, known)
    cosines = _Cosines(known, cell_sides_km(curves), float(np.median(evidence.years)))
    totals = [] if evidence.totals is None else [cosines.amplitudes(evidence.totals)]
    contrasts = _contrast_amplitudes(evidence, cosines)
    cells, errors, is_flat = np.empty(evidence.rates.shape), np.empty((2, evidence.probability.size)), []
    for column, (percent, yearly) in enumerate(zip(evidence.probability, evidence.yearly_error)):
        fields, replica = np.array([*totals, cosines.amplitudes(evidence.rates[:, column])]), None
        if contrasts is not None:
            local = np.array([fields[0], contrasts[2], fields[1]])[:, cosines.is_local]
            replica = cosines.modes(contrast_weights(local @ local.T) @ contrasts[:2])
        scales = fit_scales(cosines.modes(fields), replica, percent, yearly)
        pattern, variance = cosines.climate(fields, scales)
        is_flat.append(not scales.has_pattern or pattern.std() < FAINTEST_PATTERN)
        if is_flat[-1]:
            pattern, variance = 0 * pattern, variance + pattern.var()
        cells[:, column] = evidence.rates[:, column].mean() + pattern - pattern.mean()
        errors[:, column] = variance, cosines.level_variance(scales)

    rates = fitting.to_curves(cells, fitting.anchor(curves))
    result = curves.drop_vars(FOR_MAPPING, errors="ignore").assign(
        rain_rate=fitting.on_grid(rates, known, dims),
        standard_error=fitting.on_grid((1 + rates) * np.sqrt(errors[0]), known, dims),
        sampling_error=("probability", np.sqrt(errors[1])),
        no_pattern=("probability", np.array(is_flat)),
    )
    result.attrs = curves.attrs | {
        "smoothing": "single storms smoothed out",
        "climate_basis": basis_text(evidence, curves),
    }
    if is_flat[fitting.anchor(curves)]:
        warn(result, f"{FLAT_CELLS}, so the map gives one value. {NO_PATTERN}")
    return describe(with_interval(result), f"{result.attrs['smoothing']}; {result.attrs['climate_basis']}")


class _Cosines:
    """Amplitudes are flat arrays, over all of the grid's cosines."""

    def __init__(self, known: Array, sides: list[float], years: float) -> None:
        self._known, self._years, self._cell = known, years, sides[0] * sides[1]
        rows, columns = (np.pi * np.arange(count) / count / side for count, side in zip(known.shape, sides))
        self._wavenumber = np.hypot(rows[:, None], columns).ravel()
        self.is_local = self._wavenumber >= np.quantile(self._wavenumber, 0.2)
        waves = self._wavenumber[1:]
        self._ring = np.digitize(waves, np.geomspace(waves.min(), waves.max(), _RINGS)[1:-1])
        self._ring = np.unique(self._ring, return_inverse=True)[1]
        self._counts = np.bincount(self._ring)
        self._ring_spectra = np.array([self._by_ring(part) for part in self._spectra(waves)])

    def _spectra(self, wavenumber: Array) -> list[Array]:
        """What is finer than a cell is the cell's own."""
        return [
            spectrum(wavenumber, range_km) / self._cell
            if range_km**2 >= self._cell
            else np.ones(wavenumber.size)
            for range_km in RANGES_KM
        ]

    def _by_ring(self, values: Array) -> Array:
        return np.bincount(self._ring, values) / self._counts

    def amplitudes(self, at_cells: Array) -> Array:
        """Gaps take the mean of the nearest cells that have values, so that their edges add no detail."""
        values = np.full(self._known.shape, np.nan)
        values[self._known] = at_cells
        given, size = np.isfinite(values), 5
        source = np.where(given, values, 0)
        while (gaps := np.isnan(values)).any():
            total, weight = (
                uniform_filter(part, size, mode="constant") for part in (source, given.astype(float))
            )
            reached = gaps & (weight * size**2 > min(size / 2, given.sum() - 0.5))
            values[reached], size = total[reached] / weight[reached], 2 * size + 1
        return dctn(values, norm="ortho").ravel()

    def modes(self, fields: Array) -> Modes:
        products = np.array(
            [[self._by_ring(first[1:] * second[1:]) for first in fields] for second in fields]
        )
        share = self._known.mean()
        counts = np.minimum(self._counts * share, _MOST_IN_A_RING)
        return Modes(products.T / share, counts, self._ring_spectra, self._ring_spectra / self._years)

    def climate(self, fields: Array, scales: Scales) -> tuple[Array, float]:
        """The rate's pattern at the known cells, and the mean variance of its error: Wiener's filter."""
        table = np.geomspace(self._wavenumber[1:].min(), self._wavenumber.max(), 256)
        climate, weather = (np.tensordot(self._spectra(table), part, (0, 0)) for part in scales[:2])
        gains = np.einsum("mf,mfg->gm", climate[:, -1], invert(climate + weather / self._years)[0])
        unknown = climate[:, -1, -1] - (gains.T * climate[:, -1]).sum(axis=1)
        kept = sum(np.interp(self._wavenumber, table, gain) * field for gain, field in zip(gains, fields))
        pattern = idctn(np.reshape(kept, self._known.shape), norm="ortho")[self._known]
        return pattern, float(
            np.interp(self._wavenumber[1:], table, unknown).clip(0).sum() / self._wavenumber.size
        )

    def level_variance(self, scales: Scales) -> float:
        """What the weather leaves in the mean of all cells. At each range it spans an area of 2π range²."""
        reach = np.maximum(2 * np.pi * RANGES_KM**2, self._cell)
        return float(
            scales.weather[:, -1, -1] @ (reach / (reach + self._cell * self._known.sum())) / self._years
        )


def _contrast_amplitudes(evidence: Evidence, cosines: _Cosines) -> Array | None:
    """Of the two contrasts, and then of the intensity itself."""
    if evidence.contrasts is None or evidence.intensity is None or evidence.has_contrast.mean() < 0.9:
        return None
    return np.array([cosines.amplitudes(part) for part in (*evidence.contrasts.T, evidence.intensity)])
