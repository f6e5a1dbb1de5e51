"""Check values that need neither the reference data nor ITU's maps."""

import numpy as np
import pytest
import xarray as xr

import rainmap
from rainmap import SlantPath, TerrestrialPath, atmosphere
from rainmap.geo import itu_maps
from rainmap.propagation.geostationary import look_angles
from rainmap.propagation.paths import Paths
from rainmap.propagation.specific import coefficients

DECADES = np.array([1, 0.1, 0.01, 0.001])
RATES = np.array([7.8, 43.2, 120, 203.4])


def site(rates, lat=5.0, lon=0.0):
    coords = {"probability": DECADES, "lat": lat, "lon": lon}
    return xr.Dataset(
        {"rain_rate": ("probability", np.broadcast_to(rates, 4))}, coords, {"integration_time": 1}
    )


def fades(rates, link, model=None, lat=5.0):
    return rainmap.rain_attenuation(site(rates, lat), link, model).attenuation.values


@pytest.mark.parametrize(
    ("lat", "altitude", "elevation", "tilt", "height", "r0p01", "expected"),
    # ITU-R's validation examples for P.618-14 at 29 GHz, at 0.1 and 0.001 %. They take each branch of beta.
    [
        (51.5, 31.383, 31.0769912, 0, 2.4527333, 26.48052, [8.5700584, 45.1986564]),
        (22.9, 0, 22.2783347, 0, 4.1587787, 50.639304, [29.3189684, 83.5996391]),
        (3.133, 51.2515, 85.8045957, 90, 4.9579744, 99.1511719, [48.8199681, 96.6752108]),
        (9.05, 2539.8619, 20.1433581, 90, 4.7839067, 42.9100718, [19.2391038, 45.674191]),
    ],
)
def test_p618_examples(lat, altitude, elevation, tilt, height, r0p01, expected):
    link = SlantPath(29, tilt, elevation_angle=elevation, rain_height=height, altitude=altitude)
    assert fades(r0p01, link, lat=lat)[[1, 3]] == pytest.approx(expected, rel=1e-6)


def test_rain_reaches_360_m_above_the_isotherm(monkeypatch):
    # ITU-R's validation examples for P.839-4 and P.618-14 in London.
    maps = {"isotherm_height": 2.0927333}
    monkeypatch.setattr(itu_maps, "look_up", lambda name, lon, *_: xr.full_like(lon, maps[name]))
    link = SlantPath(29, "H", elevation_angle=31.0769912, altitude=31.383)
    fade = rainmap.rain_attenuation(site(26.48052, 51.5, -0.14), link)
    assert float(fade.rain_height) == pytest.approx(2.4527333)
    assert float(fade.attenuation.sel(probability=0.1)) == pytest.approx(8.5700584, rel=1e-6)


def test_elevation_angles():
    # The same examples: longitude, latitude, altitude in km and the satellite's longitude.
    assert look_angles(-0.14, 51.5, 0.031, 1)[0] == pytest.approx(31.077, abs=0.05)
    assert look_angles(38.7, 9.05, 2.54, 100)[0] == pytest.approx(20.143, abs=0.05)


def test_a_low_path_follows_the_earths_curvature():
    # P.618 eq. 2, with 3 km of rain above the station.
    sine = np.sin(np.radians(2))
    length = Paths(20, 0, elevation_angle=2, altitude=500).slant_length(3.5)
    assert length == pytest.approx(6 / (np.sqrt(sine**2 + 6 / 8500) + sine))


def test_p838_examples():
    # ITU-R's validation examples for P.838-3 at 14.25 GHz.
    assert coefficients(14.25, 0, 0) == pytest.approx((0.0391867420, 1.1352800825))
    assert coefficients(14.25, 0, 90) == pytest.approx((0.0434512154, 1.0590529197))
    assert rainmap.specific_attenuation(26.48052, 14.25, "H", 31.0769912) == pytest.approx(1.5813083937)


@pytest.mark.parametrize("frequency", [1, 4, 6, 7.5, 10, 20, 60, 200, 1000])
def test_p838_across_the_band(frequency):
    # Tables 1 to 4 term by term, since some terms are too narrow to show at the examples' frequencies.
    def fitted(m, n, *terms):
        x = np.log10(frequency)
        return m * x + n + sum(a * np.exp(-(((x - b) / c) ** 2)) for a, b, c in terms)

    log_k_h = fitted(
        -0.18961, 0.71147, (-5.33980, -0.10008, 1.13098), (-0.35351, 1.26970, 0.45400),
        (-0.23789, 0.86036, 0.15354), (-0.94158, 0.64552, 0.16817),
    )  # fmt: skip
    log_k_v = fitted(
        -0.16398, 0.63297, (-3.80595, 0.56934, 0.81061), (-3.44965, -0.22911, 0.51059),
        (-0.39902, 0.73042, 0.11899), (0.50167, 1.07319, 0.27195),
    )  # fmt: skip
    alpha_h = fitted(
        0.67849, -1.95537, (-0.14318, 1.82442, -0.55187), (0.29591, 0.77564, 0.19822),
        (0.32177, 0.63773, 0.13164), (-5.37610, -0.96230, 1.47828), (16.1721, -3.29980, 3.43990),
    )  # fmt: skip
    alpha_v = fitted(
        -0.053739, 0.83433, (-0.07771, 2.33840, -0.76284), (0.56727, 0.95545, 0.54039),
        (-0.20238, 1.14520, 0.26809), (-48.2991, 0.791669, 0.116226), (48.5833, 0.791459, 0.116479),
    )  # fmt: skip
    assert coefficients(frequency, 0, 0) == pytest.approx((10**log_k_h, alpha_h))
    assert coefficients(frequency, 0, 90) == pytest.approx((10**log_k_v, alpha_v))


@pytest.mark.parametrize(("frequency", "c0"), [(8, 0.12), (20, 0.12 + 0.4 * 0.30103**0.8), (100, 0.52)])
def test_p530_scales_to_other_probabilities(frequency, c0):
    # P.530-17, section 2.4.1.
    c1, c2, c3 = 0.07**c0 * 0.12 ** (1 - c0), 0.546 + 0.309 * c0, 0.043 + 0.096 * c0
    fade = fades(40.0, TerrestrialPath(frequency, "V", 7))
    expected = [c1, c1 * 10 ** (c2 - c3), 1, c1 * 1000 ** (c2 - 3 * c3)]
    assert fade / fade[2] == pytest.approx(expected)


def test_slant_models_with_their_own_rain_heights():
    # Each model's equation at 45° N and sea level. At an elevation of 30° the path is twice the height.
    link, cosine = SlantPath(14.25, "H", elevation_angle=30, altitude=0), 3**0.5 / 2
    k, alpha = coefficients(14.25, 30, 0)
    gamma, length = k * RATES**alpha, 2 * (4 - 0.075 * 9)
    for model, (a, b, c, d) in {
        "garcia-lopez": (0.70, 18.35, -16.51, 500),
        "garcia-lopez-tropical": (0.72, 7.6, -4.75, 2408),
    }.items():
        expected = gamma * length / (a + length * (b * RATES + c * length + d) / 1e4)
        assert fades(RATES, link, model, 45.0) == pytest.approx(expected)
    scaling = [0.12, 0.12 * 10 ** (0.546 - 0.043), 1, 0.12 * 1000 ** (0.546 - 3 * 0.043)]
    a0p01 = gamma[2] * length / (1 + 0.045 * length * cosine)
    assert fades(RATES, link, "ccir-1986", 45.0) == pytest.approx(a0p01 * np.array(scaling))
    height, heavy = 7.8 - 0.1 * 45, RATES[1:]
    q, lengths = alpha * np.log(heavy / 10) * cosine / 22, 2 * (height + np.log10(heavy / 10))
    expected = gamma * [2 * height, *(1 - np.exp(-q * lengths)) / q]
    assert fades(RATES, link, "sam", 45.0) == pytest.approx(expected)


def test_silva_mello_pontes():
    k, alpha = coefficients(14.25, 30, 0)
    length, ground = 8, 4 * 3**0.5
    effective = 1.763 * RATES ** (0.753 + 0.197 / ground) * 3**0.5 / 2
    effective += 203.6 * length**-2.455 * RATES ** (0.354 + 0.088 / ground) / 2
    expected = k * effective**alpha * length / (1 + ground / (119 * RATES**-0.244))
    link = SlantPath(14.25, "H", elevation_angle=30, rain_height=4, altitude=0)
    assert fades(RATES, link, "silva-mello-pontes") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("frequency", "k", "alpha"),
    # Fišer's Table 1. Between its columns he interpolates k logarithmically and alpha linearly.
    [
        (10, 0.0094, 1.273), (12, 0.0177, 1.211), (15, 0.0350, 1.143), (20, 0.0722, 1.083),
        (25, 0.1191, 1.044), (30, 0.1789, 1.007), (300**0.5, (0.0350 * 0.0722) ** 0.5, 1.113),
    ],
)  # fmt: skip
def test_fisers_coefficients(frequency, k, alpha):
    # Straight up through 4 km of rain; 1.305 is his ratio of the fades at 0.00475 and 0.01 %.
    link = SlantPath(frequency, "C", elevation_angle=90, altitude=0)
    assert fades(50.0, link, "ccir-1986-fiser")[2] == pytest.approx(4 * k * 50**alpha / 1.305, rel=5e-4)


@pytest.mark.parametrize(
    ("worst_month", "percent", "minutes"),
    # P.841 turns 0.1 % of a year into Q1 0.1^(1 - beta) % of a month, which is a twelfth of 365.25 days.
    [(None, 0.1, 525960), (True, 2.85 * 0.1**0.87, 43830), ((4, 0.2), 4 * 0.1**0.8, 43830)],
)
def test_outage_in_minutes_of_its_own_period(worst_month, percent, minutes):
    # ITU-R's example for London fades by 8.57 dB for 0.1 % of a year.
    link = SlantPath(29, "H", elevation_angle=31.0769912, rain_height=2.4527333, altitude=31.383)
    answer = rainmap.availability(site(26.48052, 51.5), link, 8.5700584, worst_month=worst_month)
    assert 100 - float(answer.availability) == pytest.approx(percent, rel=1e-3)
    assert float(answer.outage) == pytest.approx(percent / 100 * minutes, rel=1e-3)


def test_the_longest_hop_in_the_worst_month():
    # CCIR 1986 at 0.1 % of a year: A = s gamma d/(1 + 0.045 d), solved for d. gamma is from ITU's example.
    per_km = 0.12 * 10 ** (0.546 - 0.043) * 0.0391867420 * 60**1.1352800825
    required = 100 - 2.85 * 0.1**0.87
    answer = rainmap.longest_hop(site(60.0), 14.25, "H", 10, required, "ccir-1986", worst_month=True)
    assert float(answer.longest_hop) == pytest.approx(10 / (per_km - 0.045 * 10), rel=1e-4)


def test_refractivity():
    # P.453-14, for 15 hPa of vapour in 1000 hPa at 300 K.
    expected = 77.6 * 985 / 300 + 72 * 15 / 300 + 3.75e5 * 15 / 300**2
    assert atmosphere.refractivity(15, 26.85, 1000) == pytest.approx(expected)
    # ITU-R's validation example for P.676-13.
    assert atmosphere.vapour_pressure(71.8, 22, 1007.4) == pytest.approx(1007.4 - 988.334286)
    assert atmosphere.vapour_density(19.065714, 22) == pytest.approx(13.998103)


@pytest.fixture
def one_line(tmp_path):
    """The first of P.676's water vapour lines."""
    path = tmp_path / "lines.csv"
    path.write_text("f0,b1,b2,b3,b4,b5,b6\n22.23508,0.1079,2.144,26.38,0.76,5.087,1\n")
    return path


def by_one_line(f, density, temperature, pressure):
    """P.676, Annex 1."""
    f0, t, e = 22.23508, 300 / (temperature + 273.15), density * (temperature + 273.15) / 216.7
    strength = 0.01079 * e * t**3.5 * np.exp(2.144 * (1 - t))
    w = 26.38e-4 * ((pressure - e) * t**0.76 + 5.087 * e * t)
    w = 0.535 * w + np.sqrt(0.217 * w**2 + 2.1316e-12 * f0**2 / t)
    return 0.1820 * f**2 / f0 * strength * (w / ((f0 - f) ** 2 + w**2) + w / ((f0 + f) ** 2 + w**2))


# The last is air so thin that Doppler broadening sets the line's width.
@pytest.mark.parametrize("state", [(20, 7.5, 15, 1013), (30, 1, -20, 600), (22.23508, 1e-6, -50, 0.01)])
def test_line_by_line(one_line, state):
    assert atmosphere.specific_attenuation(*state, lines=one_line) == pytest.approx(by_one_line(*state))


@pytest.mark.parametrize(("raining", "height"), [(False, 1.6), (True, 2.1)])
def test_salonens_method(one_line, raining, height):
    # Fišer, eq. 6 to 10.
    column = 10 * height
    state = column / 4, 14 * np.log(0.22 * column / 4) + 3, 780
    expected = 0.0173 * column * by_one_line(30, *state) / by_one_line(20.6, *state)
    zenith = atmosphere.zenith_attenuation(30, 10, method="S", raining=raining, lines=one_line)
    assert zenith == pytest.approx(expected)


def test_itus_maps_are_read_bilinearly_and_the_topography_bicubically(monkeypatch):
    # P.1144's two interpolations reproduce a plane and a parabola exactly.
    monkeypatch.setattr(itu_maps, "is_installed", lambda: True)
    row, column = np.indices((40, 40), float)
    monkeypatch.setattr(itu_maps, "_values", lambda name, _: row ** (1 + (name == "topography")) + column / 8)
    # name: the first row's latitude, the first column's longitude, and the step northwards.
    for name, (lat, lon, step) in {
        "r0p01": (-90, -180, 0.125),
        "monthly_rainfall": (-90.125, -180.125, 0.25),
        "beta": (90, 0, -1.125),
        "pr6": (90, 0, -1.125),
        "isotherm_height": (90, 0, -1.5),
        "temperature": (-90, -180, 0.75),
        "topography": (90.125, -180.125, -1 / 12),
    }.items():
        values = itu_maps.look_up(name, xr.DataArray(lon + 20.4 * abs(step)), xr.DataArray(lat + 10.3 * step))
        assert values.values == pytest.approx((10.3**2 if name == "topography" else 10.3) + 20.4 / 8)
