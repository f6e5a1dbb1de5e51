"""Made-up climates, written in mm, tenths and inches under a heading that names no unit."""

import numpy as np
import pandas as pd
import pytest

from rainmap import RainmapError

# The share of wet days, and their mean depth in mm.
CLIMATES = {"steppe": (0.25, 3.5), "temperate": (0.45, 4.5), "monsoon": (0.3, 16), "equatorial": (0.6, 17)}


def table(climate, scale=1.0, decimals=1, heading="rain", step="D"):
    random, (wet, mean) = np.random.default_rng(1), CLIMATES.get(climate, climate)
    depths = (random.random(1096) < wet) * random.gamma(0.7, mean / 0.7, 1096)
    days = pd.Series(depths, pd.date_range("2019-01-01", periods=1096, name="date"), name=heading)
    return (days.resample(step).sum() * scale).round(decimals).to_frame()


def said(read, frame, **options):
    try:
        return read(frame, **options).attrs.get("warnings", "")
    except RainmapError as error:
        return f"Refused: {error}"


@pytest.mark.parametrize("climate", CLIMATES)
@pytest.mark.parametrize("decimals", [0, 1, 2])
def test_millimetres_pass_without_a_word(read, climate, decimals):
    assert not said(read, table(climate, 1, decimals))
    assert not said(read, table(climate, 1, decimals, step="MS"))


@pytest.mark.parametrize("climate", CLIMATES)
@pytest.mark.parametrize(("scale", "decimals", "units"), [(10, 0, "0.1mm"), (1 / 25.4, 2, "in")])
def test_tenths_and_inches_are_doubted_and_the_advice_is_right(read, climate, scale, decimals, units):
    frame = table(climate, scale, decimals)
    assert f"--units {units}" in said(read, frame)
    assert float(read(frame, units=units).sum()) == pytest.approx(table(climate).rain.sum(), rel=0.01)
    assert not said(read, frame, units="mm")
    assert not said(read, table(climate, scale, decimals, "rain (mm)"))


def test_only_what_no_climate_gives_is_refused(read):
    assert said(read, table("equatorial", 1 / 25.4, 2)).startswith("Refused")
    assert said(read, table("equatorial", 10, 0)).startswith("Refused")
    assert "doubtful" in said(read, table((0.05, 0.5), 1, 2))
    tenths = table("temperate", 10, 0)
    assert "doubtful" in said(read, tenths.assign(lat=10, lon=5))
    assert said(read, tenths.assign(lat=55, lon=5)).startswith("Refused")


def test_monthly_totals_and_one_gauge_among_others(read):
    assert "--units in" in said(read, table("temperate", 1 / 25.4, 2, step="MS"))
    assert "--units 0.1mm" in said(read, table("temperate", 10, 0, step="MS"))
    gauges = pd.DataFrame({"Alder": table("steppe").rain, "Birch": table("temperate", 1 / 25.4, 2).rain})
    opened = read(gauges)
    assert "doubtful for Birch." in opened.warnings
    assert "has_assumed_units" not in opened.coords
