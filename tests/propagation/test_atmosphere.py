import numpy as np
import pandas as pd
import pytest
import xarray as xr

from rainmap import RainmapError, atmosphere


def test_line_by_line_matches_itu(reference, itu):
    table = pd.read_csv(reference / "itu/p676-13_specific_attenuation.csv")
    assert len(table) == 350
    total_pressure = 1013.25 + 7.5 * 288.15 / 216.7
    ours = [atmosphere.specific_attenuation(frequency, 7.5, 15, total_pressure) for frequency in table.f_ghz]
    np.testing.assert_allclose(ours, table.gamma_vapour_db_km, rtol=1e-6)


def test_simple_formulas_by_hand(without_itu):
    ours = [atmosphere.specific_attenuation(20, 7.5, method=method) for method in ("C", "CM", "CS")]
    assert ours == pytest.approx([0.10068, 0.09596, 0.09159], rel=1e-4)
    assert atmosphere.specific_attenuation(20, 7.5, 25, method="C") == pytest.approx(0.94 * 0.10068, rel=1e-4)
    assert atmosphere.slant_attenuation(20, 30, 7.5, method="CS") == pytest.approx(
        2 * 0.09159 * 1.6 * 1.30488, rel=1e-4
    )
    with pytest.raises(RainmapError, match="itur"):
        atmosphere.specific_attenuation(20, 7.5)
    with pytest.raises(RainmapError, match="kelvin"):
        atmosphere.specific_attenuation(20, 7.5, 288, method="C")


def test_profiles(itu):
    height = xr.DataArray(np.linspace(0, 14, 281), dims="height").assign_coords(
        height=np.linspace(0, 14, 281)
    )
    air = 7.5 * np.exp(-height / 2), 15 - 5 * height, 1013 * np.exp(-height / 8)
    zenith = {
        method: float(atmosphere.zenith_attenuation(20.6, *air, method))
        for method in ("L", "C", "CM", "CS", "S")
    }
    # At the reference frequency, S is 0.0173 dB for each of the 15 kg/m².
    assert zenith["S"] == pytest.approx(0.0173 * 15, rel=2e-3)
    assert list(zenith.values()) == pytest.approx([zenith["L"]] * 5, rel=0.2)


def test_exceedance_of_a_series():
    series = xr.DataArray(np.arange(1000.0), dims="time")
    np.testing.assert_allclose(atmosphere.exceedance(series, [10, 1, 0.01]), [899.5, 989.5, np.nan])


@pytest.mark.parametrize(
    ("pressure", "temperature", "humidity", "printed"),
    [
        (981.6, 11.4, 81, 318), (1021.8, -0.6, 65, 310), (1006.9, 32.4, 19, 293), (1006, 27.4, 19, 288),
        (1000.9, 35.2, 31, 321), (1013.3, 29, 78, 388), (1009.9, 15.4, 88, 341),
        # Misprinted in the paper as 336, 212 and 380.
        (1016.9, 20.8, 88, 362), (1035, 2.4, 58, 312), (1020.7, 22, 100, 382),
    ],
)  # fmt: skip
def test_aegean_refractivity(pressure, temperature, humidity, printed):
    vapour = atmosphere.vapour_pressure(humidity, temperature, pressure)
    assert atmosphere.refractivity(vapour, temperature, pressure) == pytest.approx(printed, abs=0.7)
    again = atmosphere.pressure_of_density(atmosphere.vapour_density(vapour, temperature), temperature)
    assert atmosphere.relative_humidity(again, temperature, pressure) == pytest.approx(humidity)
