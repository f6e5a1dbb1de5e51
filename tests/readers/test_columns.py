"""Columns that divide the rows, qualify the rain, or are not what they seem."""

import unicodedata
from copy import deepcopy

import numpy as np
import pandas as pd
import pytest

from rainmap import RainmapError, RainmapWarning
from rainmap.readers.options import InputSettings
from rainmap.readers.tables.parsing import read_table
from rainmap.readers.tables.plans import plan_table
from rainmap.readers.tables.sources import Source

DAYS = pd.date_range("2021-01-01", periods=40)
RAIN = np.tile([0, 1.5, 0, 0], 10)  # 15 mm
WATER_MONTHS = "Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep"


def gauge(factor=1, later=0, value="rain_mm", **columns):
    return pd.DataFrame({**columns, "date": DAYS + pd.Timedelta(days=later), value: RAIN * factor})


def totals(record):
    return record.sum("time").to_pandas().to_dict()


def test_planning_leaves_the_table_as_it_was():
    rows = pd.concat([gauge(value="value", name="A", attr=attr) for attr in ("PRCP", "TMAX")])
    table = read_table(Source("gauge.csv", "gauge", rows.to_csv(index=False).encode()))

    def state():
        columns = [(each.heading, each.role, list(each.texts[each.codes])) for each in table.columns]
        return deepcopy((columns, table.facts, table.notes, list(table.lines)))

    before, plan = state(), plan_table(table, InputSettings(units="in"))
    assert state() == before
    assert len(plan.table.lines) == 40
    assert plan.description.variable[:2] == ("PRCP", "declared")
    assert plan.description.units.evidence == "given"


def test_the_only_column_of_words_names_the_stations(read):
    record = read(pd.concat([gauge(origin="AAA"), gauge(2, origin="BBB")]))
    assert totals(record) == {"AAA": 15, "BBB": 30}
    assert "stations: origin (inferred" in record.read_as


@pytest.mark.parametrize("duplicates", [None, "first"])
@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({"key": 101}, {"key": 205}),
        ({"key": "A", "river": "Inn"}, {"key": "B", "river": "Isar"}),
        ({"key": 7, "later": 0}, {"key": 9, "later": 39}),
    ],
)
def test_repeats_that_a_column_explains(read, one, other, duplicates):
    rows = pd.concat([gauge(**one), gauge(2, **other).assign(rain_mm=np.roll(2 * RAIN, -1))])
    with pytest.raises(RainmapError, match="--station-column 'key'") as refusal:
        read(rows, duplicates=duplicates)
    assert "--duplicates" not in str(refusal.value)
    assert totals(read(rows, station_column="key")) == {str(one["key"]): 15, str(other["key"]): 30}


def test_numbered_stations_beside_an_unknown_heading(read):
    rows = pd.concat([gauge(value="xx", key=101), gauge(2, value="xx", key=205)])
    with pytest.raises(RainmapError, match="--station-column 'key'"):
        read(rows)
    assert totals(read(rows, station_column="key")) == {"101": 15, "205": 30}


@pytest.mark.parametrize("names", [("AAA", "BBB"), ("4711", "4712")])
def test_gauges_that_follow_one_another(read, names):
    rows = pd.concat([gauge(origin=names[0]), gauge(2, 40, origin=names[1])])
    with pytest.raises(RainmapError, match=r"--station-column 'origin'.*--station-column none"):
        read(rows)
    assert totals(read(rows, station_column="origin")) == dict(zip(names, (15, 30)))
    assert totals(read(rows, station_column="none")) == {"gauge": 45}


@pytest.mark.parametrize(
    "beside",
    [{"mname": DAYS.month_name()}, {"weather": ["fair", "wet"] * 20}, {"tz": ["CET"] * 20 + ["CEST"] * 20}],
)
def test_columns_that_split_nothing(read, beside):
    assert totals(read(gauge(**beside))) == {"gauge": 15}


def test_gauges_that_never_report_together(read):
    rows = gauge(origin=["AAA", "BBB"] * 20)
    with pytest.warns(RainmapWarning, match="--station-column 'origin'"):
        read(rows)
    with pytest.raises(RainmapError, match="--station-column 'origin'"):
        read(rows.assign(lat=[50, 50.1] * 20, lon=14))


@pytest.mark.parametrize(
    ("heading", "names"),
    [
        ("station", ["Regen", "Tempelhof"]),
        ("name", ["Airport", "Rain gauge 1"]),
        ("where", ["Sunbury", "Windsor"]),
    ],
)
def test_stations_named_like_quantities(read, heading, names):
    rows = pd.concat(gauge(value="value", **{heading: name}) for name in names)
    assert totals(read(rows)) == dict.fromkeys(names, 15)


def test_an_id_that_counts_rows(read):
    assert totals(read(gauge(id=range(40), name="A"))) == {"A": 15}


def test_station_column_overrides_a_heading(read):
    rows = pd.concat([gauge(id=range(40), spot="A"), gauge(2, id=range(40, 80), spot="B")])
    assert totals(read(rows, station_column="SPOT")) == {"A": 15, "B": 30}
    assert totals(read(rows[:40], station_column="none")) == {"gauge": 15}
    with pytest.raises(RainmapError, match="Did you mean 'spot'"):
        read(rows, station_column="spat")


def test_two_sensors_at_each_station_are_not_made_the_stations(read):
    rows = pd.concat([gauge(at, station=name, probe=at) for name in "AB" for at in (1, 2)])
    with pytest.raises(RainmapError, match=r"'probe'.*join them") as refusal:
        read(rows)
    assert "--" not in str(refusal.value)


def test_versions_of_one_value(read):
    rows = pd.concat([gauge(status="raw"), gauge(2, status="final")])
    with pytest.raises(RainmapError, match=r"'status' \(raw, final\)"):
        read(rows)
    assert read(rows, duplicates="last").sum() == 30


@pytest.mark.parametrize("heading", ["attr", "sensor", "IdParametro"])
def test_a_column_of_quantities(read, heading):
    rows = [gauge(at, value="value", **{heading: name}) for at, name in ((9, "TMAX"), (1, "PRCP"))]
    assert totals(read(pd.concat(rows))) == {"gauge": 15}


def test_quantities_or_stations(read):
    rows = pd.concat([gauge(value="value", key="Regen"), gauge(2, value="value", key="Passau")])
    with pytest.raises(RainmapError, match=r"--variable 'Regen'.*--station-column 'key'"):
        read(rows)
    assert totals(read(rows, variable="Regen")) == {"gauge": 15}
    assert totals(read(rows, station_column="key")) == {"Passau": 30, "Regen": 15}


def test_quantities_by_number(read):
    rows = pd.concat([gauge(at, value="value", station="A", parameter=at) for at in (1, 5)])
    with pytest.raises(RainmapError, match=r"'parameter'.*--variable"):
        read(rows)
    assert totals(read(rows, variable="5")) == {"A": 75}


def test_spellings_of_one_name(read):
    names = ["Třeboň", "TŘEBOŇ", unicodedata.normalize("NFD", "Třeboň")]
    record = read(pd.concat(gauge(later=40 * at, station=name) for at, name in enumerate(names)))
    assert totals(record) == {"Třeboň": 45}
    assert "TŘEBOŇ" in record.reading


def test_two_gauges_that_differ_in_case(read):
    rows = pd.concat([gauge(station="a1"), gauge(2, station="A1")])
    with pytest.raises(RainmapError, match="list both with --stations"):
        read(rows)
    listed = pd.DataFrame({"station": ["a1", "A1"], "lat": [50, 51], "lon": 14})
    assert totals(read(rows, stations=listed)) == {"a1": 15, "A1": 30}


@pytest.mark.parametrize("other", ["Q_RR", "prcp_dur", "prcp_amt_q", "PRCP_ATTRIBUTES", "precip_probability"])
def test_columns_about_the_rain_are_no_rivals(read, other):
    assert read(gauge(value="RR", key=900001).assign(**{other: 1})).sum() == 15


def test_quality_codes_are_not_passed_over_in_silence(read):
    with pytest.warns(RainmapWarning, match="'Q_RR' grades"):
        assert read(gauge().assign(Q_RR=[0, 1] * 20)).sum() == 15


@pytest.mark.parametrize(
    "heading", ["Precipitable water (mm)", "Rain anomaly (mm)", "Runoff (mm)", "precipitation_hours"]
)
def test_other_quantities_are_not_rain(read, heading):
    with pytest.raises(RainmapError, match=r"another quantity|no rain column"):
        read(gauge(value=heading))
    assert read(gauge().assign(**{heading: 3.3})).sum() == 15


def test_values_under_the_title_of_another_quantity(read):
    text = gauge(value="Value").to_csv(index=False)
    with pytest.raises(RainmapError, match="by its title"):
        read("Daily mean temperature\n\n" + text)
    assert read("Daily total rainfall\n\n" + text).sum() == 15


@pytest.mark.parametrize("heading", ["Hourly Rain (mm)", "rain24h", "Rain 3 h running total", "rolling_rain"])
def test_sliding_sums(read, heading):
    with pytest.raises(RainmapError, match="overlap"):
        read(gauge(value=heading).assign(date=pd.date_range("2021", periods=40, freq="10min")))


@pytest.mark.parametrize("options", [{}, {"duplicates": "last"}, {"integration_time": "12h"}])
def test_hours_beside_their_twelve_hour_totals(read, options):
    hours = pd.Series(np.tile(RAIN, 3), pd.date_range("2021-05-01 01:00", periods=120, freq="h"))
    parts = {1: hours, 12: hours.resample("12h", closed="right", label="right").sum()}
    rows = pd.concat(parts, names=["ob_hour_count", "ob_end_time"]).rename("prcp_amt").reset_index()
    record = read(rows.assign(id=1), **options)
    assert (record.sum(), record.integration_time) == (45, 720 if "integration_time" in options else 60)


@pytest.mark.parametrize(("unread", "usual"), [("", 1), (0, 1), ("", "")])
def test_totals_over_several_days(read, unread, usual):
    rows = gauge().assign(**{"Period (days)": usual}).astype(object)
    rows.iloc[2:5, 1:] = [[unread, ""], [unread, ""], [30, 3]]
    with pytest.warns(RainmapWarning, match="several days"):
        record = read(rows)
    np.testing.assert_equal(record.values[:6, 0], [0, 1.5, np.nan, np.nan, np.nan, 1.5])


@pytest.mark.parametrize("heading", ["FechaInstalacion", "since", "end date"])
def test_a_constant_date_is_not_the_time(read, heading):
    assert read(gauge(**{heading: "1972-03-15"})).time.values[-1] == DAYS[-1]
    parts = gauge(**{heading: "1972-03-15"}, year=2021, month=DAYS.month, day=DAYS.day).drop(columns="date")
    assert read(parts).time.values[-1] == DAYS[-1]


def test_minute_of_the_day(read):
    rows = [(2021, 5, day, minute, minute == 795) for day in (1, 2) for minute in range(0, 1440, 15)]
    record = read(pd.DataFrame(rows, columns=["YEAR", "MONTH", "DAY", "MINUTE", "rain_mm"]).astype(int))
    assert (record.integration_time, record.sel(time="2021-05-02 13:15").item()) == (15, 1)
    assert read(gauge(min=range(40, 80))).integration_time == 1440


@pytest.mark.parametrize(
    ("heading", "years"),
    [("Year", (2020, 2021)), ("Water year", (2020, 2021)), ("Season", ("2019/20", "2020/21"))],
)
def test_water_years(read, heading, years):
    expected = pd.Series(np.arange(24) + 50.5, pd.date_range("2019-10", periods=24, freq="MS"))
    across = pd.DataFrame(expected.to_numpy().reshape(2, 12), pd.Index(years, name=heading))
    across.columns = pd.Index(WATER_MONTHS.split(","), name="month")
    down = across.stack().rename("rain").reset_index()
    for table in [across] if heading == "Year" else [across, down, down[::-1]]:
        assert read(table)[:, 0].to_pandas().to_dict() == expected.to_dict()


def test_months_and_years_in_rows_without_a_heading(read):
    days = np.zeros((3, 31))
    days[1, 28:], days[2, 30] = -99.99, 7.5
    record = read("".join(f"2021,{at + 1},{','.join(map(str, row))}\n" for at, row in enumerate(days)))
    assert (record.count(), record.sel(time="2021-03-31").item()) == (90, 7.5)
    record = read(f"2020{',50.5' * 12},606\n2021{',60.5' * 12},726\n")
    assert (record.count(), record.sum()) == (24, 1332)


@pytest.mark.parametrize(
    "heading",
    [
        "年/Year,月/Month,日/Day,數值/Value",
        "Year/Année,Month/Mois,Day/Jour,Rain/Pluie",
        "년 (Year),월 (Month),일 (Day),rain",
    ],
)
def test_headings_in_two_languages(read, heading):
    rows = "".join(f"{day:%Y,%m,%d},{rain}\n" for day, rain in zip(DAYS, RAIN))
    assert read(f"{heading}\n{rows}")[:, 0].to_pandas().to_dict() == dict(zip(DAYS, RAIN))


@pytest.mark.parametrize(
    "option",
    [
        {"accumulation": "running"},
        {"duplicates": "first"},
        {"timezone": "UTC"},
        {"absent": "dry"},
        {"integration_time": "1h"},
        {"variable": "station"},
    ],
)
def test_idle_options_for_statistics(read, option):
    with pytest.raises(RainmapError, match=f"--{next(iter(option)).replace('_', '-')}.*Drop it"):
        read("station,annual_rainfall_mm\nA,600\n", **option)


def test_options_that_apply_to_statistics(read):
    text = "station,probability_pct,rain old,rain new\nA,0.1,1,2\nA,0.01,3,4\nA,0.001,5,777\n"
    with pytest.raises(RainmapError, match="--variable"):
        read(text, integration_time="1min")
    curve = read(text, integration_time="1min", variable="rain new", units="in/h", missing="777")
    np.testing.assert_allclose(
        curve.rain_rate.sel(probability=[0.1, 0.01, 0.001])[:, 0], [50.8, 101.6, np.nan]
    )


def test_frames_as_station_lists(read):
    geopandas = pytest.importorskip("geopandas")
    plain = pd.DataFrame({"station": [7, 9], "lat": [50.0, 0], "lon": [14.5, 3]})
    # The origin of UTM zone 31 north.
    points = geopandas.GeoDataFrame(
        geometry=geopandas.points_from_xy([500_000], [0], crs=32631), index=pd.Index([9], name="key")
    )
    for listed in (plain, plain.set_index("station"), points, points.reset_index()):
        record = read(gauge(station=9), stations=listed)
        assert (record.lat.item(), record.lon.item()) == pytest.approx((0, 3), abs=1e-6)
    for listed, cause in (
        (plain[["lat", "lon"]], "no identifiers"),
        (points.set_crs(None, allow_override=True), "no coordinate system"),
        (points.set_geometry(points.buffer(1)), "other than points"),
    ):
        with pytest.raises(RainmapError, match=cause):
            read(gauge(station=9), stations=listed)
