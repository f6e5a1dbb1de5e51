import json

import geopandas
import numpy as np
import pandas as pd
import pytest
from synthetic import rain, record

from rainmap import RainmapError, open_rainfall

HOURS = pd.date_range("2021-03-27", periods=96, freq="h")
DEPTHS = rain((96, 2), wet=0.3).round(1)
WIDE = pd.DataFrame(DEPTHS, HOURS, ["Alder", "Birch"])
LONG = WIDE.rename_axis(index="time", columns="station").stack().rename("rain")
PLACES = pd.DataFrame({"station": ["Birch", "Alder"], "lat": [49.0, 50.0], "lon": [16.0, 14.0]})


@pytest.mark.parametrize(
    "data",
    [
        WIDE,
        WIDE.to_period(),
        WIDE.set_axis(HOURS.astype(str)),
        WIDE.tz_localize("UTC").tz_convert("Europe/Prague"),
        LONG,
        LONG.swaplevel(),
        LONG.reset_index(),
        LONG.reset_index().sample(frac=1, random_state=0).sort_values("station"),
        LONG.astype("Float32").reset_index().astype({"station": "category"}),
    ],
)
def test_frames_and_series(data):
    before = data.copy()
    opened = open_rainfall(data)
    np.testing.assert_allclose(opened.sel(station=["Alder", "Birch"]), DEPTHS, rtol=1e-6)
    assert opened.integration_time == 60
    assert opened.inputs == type(data).__name__
    assert data.equals(before)


def test_a_lone_series_with_units_and_gaps():
    series = pd.Series([0, 0.5, np.nan, 1], HOURS[:4])
    series.attrs["units"] = "in"
    np.testing.assert_allclose(open_rainfall(series)[:, 0], [0, 12.7, np.nan, 25.4])
    assert open_rainfall(series.rename("Alder"), units="cm").sum() == 15


def test_a_message_names_the_row():
    frame = pd.DataFrame({"time": HOURS[:9], "rain": [0, 1, 0, 0, 2, "wet?", 0, 1, 0]})
    with pytest.raises(RainmapError, match=r"^DataFrame, row 5"):
        open_rainfall(frame)
    with pytest.raises(RainmapError, match=r"^DataFrame"):
        open_rainfall(pd.DataFrame())


def test_positions_from_frames():
    def points(frame):
        geometry = geopandas.points_from_xy(frame.lon, frame.lat)
        return geopandas.GeoDataFrame(frame.drop(columns=["lat", "lon"]), geometry=geometry, crs=4326).to_crs(
            3035
        )

    for opened in (
        open_rainfall(WIDE, stations=PLACES),
        open_rainfall(WIDE, stations=points(PLACES)),
        open_rainfall(points(LONG.reset_index().merge(PLACES))),
    ):
        np.testing.assert_allclose([opened.lat, opened.lon], [[50, 49], [14, 16]], atol=1e-5)


def test_an_array_in_memory():
    grid = record(rain((48, 2, 2)), lat=[50, 51], lon=[14, 15]).assign_attrs(units="cm")
    np.testing.assert_allclose(open_rainfall(grid), 10 * grid, rtol=1e-6)
    assert grid.units == "cm"


@pytest.mark.parametrize("option", [{"stations": PLACES}, {"encoding": "cp1250"}, {"station_column": "id"}])
def test_an_option_of_tables_is_refused_for_a_grid(tmp_path, option):
    grid = record(rain((48, 2, 2)), lat=[50, 51], lon=[14, 15]).rename("rain").assign_attrs(units="mm")
    grid.to_netcdf(tmp_path / "grid.nc")
    with pytest.raises(RainmapError, match=f"grid.nc: --{next(iter(option)).replace('_', '-')}"):
        open_rainfall(tmp_path / "grid.nc", **option)


def test_inspect_gives_evidence_and_only_possible_values(cli, tmp_path):
    pd.DataFrame({"time": HOURS[:5], "rain_mm": [1, 8000, -3, 2, 0]}).to_csv(tmp_path / "a.csv", index=False)
    summary = json.loads(cli("inspect", tmp_path / "a.csv", "--json").stdout)
    assert (summary["total_mm"], summary["valid_samples"], summary["max_mm"]) == (3, 3, 2)
    text = cli("inspect", tmp_path / "a.csv", "--integration-time", "1h").stdout
    assert "units: 1 mm (declared: " in text
    assert "step: 60 min (given: " in text


def test_a_list_of_codes_keeps_first_rows_whose_names_read_like_headings(tmp_path):
    names = ["Alder", "North", "Birch", *(f"{code:04}" for code in range(9))]
    pd.DataFrame({"station": names, "lat": np.linspace(49, 50, 12), "lon": 14.5}).to_csv(
        tmp_path / "a.csv", index=False
    )
    opened = open_rainfall(WIDE, stations=tmp_path / "a.csv")
    np.testing.assert_allclose(opened.lat, [49, 49 + 2 / 11])


def test_a_declared_fact_is_not_inferred_too(read):
    opened = read(
        "STATION,DATE,PRCP,SNDP\n" + "".join(f"72503014732,2021-01-0{day},0.10,0\n" for day in (1, 2, 3))
    )
    facts = [line for line in opened.read_as.splitlines() if line.startswith(("step", "time convention"))]
    assert [line.partition(" (")[2] for line in facts] == ["declared: GSOD format)"] * 2
