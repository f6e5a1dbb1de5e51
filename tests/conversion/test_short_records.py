import numpy as np
import pytest
from synthetic import rain, record

import rainmap


def factor(years, lat):
    curve = rainmap.exceedance_curve(record(rain((8766, 1)), lat=("station", [lat]), lon=("station", [0])))
    curve["valid_years"][:] = years
    corrected, plain = (
        rainmap.to_one_minute(curve, probabilities=[0.1, 0.01, 0.001], short_record=choice).rain_rate
        for choice in ("corrected", "plain")
    )
    return np.log(corrected / plain).values.ravel()


def test_the_correction_as_the_manual_states_it():
    np.testing.assert_allclose(factor(1, 50), [0, 0.09, 0.145], atol=1e-9)
    share = (3**-0.7 - 12**-0.7) / (1 - 12**-0.7)
    np.testing.assert_allclose(factor(3, -33.5), np.array([0, 0.09, 0.145]) * share / 2, atol=1e-9)
    assert not factor(12, 50).any()
    assert not factor(1, 20).any()


@pytest.mark.parametrize("years", [1, 2, 3])
def test_short_german_records_match_twelve_years(reference, years):
    whole = rainmap.open_rainfall(reference / "germany-hourly/rainfall.nc", period="2010/2021")

    def r0p01(first, length):
        curve = rainmap.exceedance_curve(whole.sel(time=slice(str(first), str(first + length - 1))))
        rates = rainmap.to_one_minute(curve, probabilities=[0.01])
        return rates.rain_rate.where(rates.valid_years > 0.9 * length).values

    ratios = np.array([r0p01(first, years) for first in range(2010, 2022, years)]) / r0p01(2010, 12)
    assert np.nanmedian(ratios) == pytest.approx(1, abs=0.03)
