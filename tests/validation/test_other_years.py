import re

import numpy as np
import pytest
from synthetic import network, record, storms

import rainmap
from rainmap.validation.other_years import skill, skill_in_other_years, year_by_year

PLACES = network(30, west=14, east=15.5, south=49.3, north=50)


def gauges(years, climate=1.0):
    places = {name: ("station", PLACES[name].values) for name in ("lon", "lat")}
    depths = storms(PLACES.lon, PLACES.lat, years, climate)
    return record(depths, start="2020-10-01", station=PLACES.station.values, **places)


def test_skill_by_hand():
    other = np.exp([0.0, 2])
    # The variances are 1 and 4, and those of the errors 1/4 and 4.
    assert skill([(other, other**0.5), (other**2, np.full(2, 7.0))]) == pytest.approx(100 * (1 - 4.25 / 5))


def test_only_a_real_pattern_has_skill():
    sloping = gauges(3, np.exp(0.6 * (PLACES.lon.values - 15)))
    assert skill_in_other_years(sloping, rainmap.to_one_minute, "climate").percent > 20
    assert skill_in_other_years(gauges(3), rainmap.to_one_minute, "idw").percent < -10
    assert skill_in_other_years(gauges(1.2), rainmap.to_one_minute, "climate") is None


def test_two_years_from_october_are_two_years_in_the_report(cli, tmp_path):
    assert list(year_by_year(gauges(2), rainmap.to_one_minute).index) == [2021, 2022]
    gauges(2).rename("rain").to_netcdf(tmp_path / "rain.nc")
    cli("map", tmp_path / "rain.nc", "--resolution", "10km", "--report", "-o", tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert re.search(r"made again 2 times.*skill is [-+]?\d+ %", page, re.S)
    assert "do not show that the long-term rain rate differs" in page
