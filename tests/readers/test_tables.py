import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pyproj import Transformer
from synthetic import rain

from rainmap import RainmapError, RainmapWarning, open_rainfall, to_one_minute
from rainmap.readers.tables import large, parsing

SHARED_FOLDER = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
STAMPS = [
    "%Y-%m-%d %H:%M",
    "%Y-%m-%dT%H:%M:%SZ",
    "%d.%m.%Y %H:%M",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%Y%m%d%H%M",
    "%Y%m%d%H",
    "%d %b %Y %H:%M",
    "%B %d, %Y %H:%M",
    "%Y/%m/%d %H:%M:%S+02:00",
    "%d-%b-%y %H:%M",
]


def clean(seed=0, steps=96, start="2021-03-11 01:00", step="h", stations=("007", "Köln", "B 2")):
    values = rain((steps, len(stations)), seed, wet=0.3, quantum=0.1, missing=0.03).astype(float).round(1)
    values[[0, -1]] = 0.5
    return pd.DataFrame(
        values,
        pd.date_range(start, periods=steps, freq=step, name="time"),
        pd.Index(stations, name="station"),
    )


def long_form(table):
    return table.stack().rename("rain").reset_index()


def assert_reads_as(record, table):
    np.testing.assert_array_equal(record.time, table.index)
    np.testing.assert_allclose(
        record.sel(station=list(table.columns)) if table.ndim > 1 else record[:, 0], table, atol=1e-4
    )


@SHARED_FOLDER
@given(
    st.integers(0, 99),
    st.sampled_from(",;\t|"),
    st.sampled_from(".,"),
    st.sampled_from(STAMPS),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["", "NA", "-999", "null", "-"]),
    st.lists(st.booleans(), min_size=6, max_size=6),
)
def test_any_dialect_reads_back_equal(
    read, seed, separator, decimal, stamp, encoding, line_end, missing, choices
):
    is_long, shuffled, titled, upper, quoted, packed = choices
    table = clean(seed)
    frame = long_form(table) if is_long else table.reset_index()
    frame["time"] = frame["time"].dt.strftime(stamp)
    frame = frame.sample(frac=1, random_state=seed) if shuffled else frame
    frame = frame.rename(columns={name: name.upper() for name in ("time", "station", "rain") if upper})
    text = frame.to_csv(index=False, sep=separator, decimal=decimal, na_rep=missing, quoting=int(quoted))
    text = "Rainfall export, made 2021-04-01\n\n" * titled + text + "\n\n" * titled
    content = text.replace("\n", line_end).encode(encoding)
    assert_reads_as(read(gzip.compress(content) if packed else content), table)


@SHARED_FOLDER
@given(
    st.booleans(),
    st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 60),
            st.binary(max_size=4) | st.sampled_from([b'"', b",", b"\n", b"9", b"-", b":", b";", b"#", b" "]),
        ),
        min_size=1,
        max_size=4,
    ),
)
def test_damaged_text_never_gives_a_traceback(read, is_long, damage):
    table = clean(steps=12)
    content = (long_form(table).to_csv(index=False) if is_long else table.to_csv()).encode()
    for where, length, insert in damage:
        at = int(where**2 * len(content))
        content = content[:at] + insert + content[at + length :]
    try:
        assert read(content).dims == ("time", "station")
    except RainmapError as error:
        assert "gauge.csv" in str(error)


def test_large_files_take_the_quick_parser_with_the_same_result(read, monkeypatch):
    monkeypatch.setattr(parsing, "_LARGE_BYTES", 0)
    monkeypatch.setattr(large, "_SLAB_BYTES", 1000)
    text = long_form(clean()).to_csv(index=False, quoting=1)
    for content in ("Title\n\n" + text + "\n", text + "Source: the water board\n"):
        assert_reads_as(read(content), clean())
    assert_reads_as(read(text), clean())
    assert_reads_as(read(text.replace("03-12 00:00", "03-11 24:00")), clean())
    in_utc = text.replace(':00"', ':00Z"')
    assert in_utc != text
    assert_reads_as(read(in_utc.replace("03-12 00:00:00Z", "03-12 01:00:00+01:00")), clean())
    with pytest.raises(RainmapError, match="line 2"):
        read(text.replace("0.5", "o.5", 1))


def test_date_and_hour_apart_with_hour_24(read):
    series = clean()["007"]
    start = series.index - pd.Timedelta("1h")
    parts = pd.DataFrame(
        {
            "year": start.year,
            "month": start.month,
            "day": start.day,
            "hour": start.hour + 1,
            "rain": series.values,
        }
    )
    dated = pd.DataFrame(
        {
            "Date": start.strftime("%d.%m.%Y"),
            "Time": [f"{hour}:00" for hour in parts.hour],
            "Rain": series.values,
        }
    )
    for frame in (parts, dated, dated.assign(Time=parts.hour), dated.assign(Time=parts.hour * 100)):
        assert_reads_as(read(frame), series)
        assert_reads_as(read(frame.to_csv(index=False, header=False)), series)
        assert_reads_as(read(frame.to_csv(index=False, sep=" ", na_rep="NA")), series)
    by_day = parts.assign(date=start.date).pivot(index="date", columns="hour", values="rain")
    assert_reads_as(read(by_day), series)
    assert_reads_as(read(by_day.add_prefix("H")), series)


def test_columns_of_months_and_days(read):
    table = clean(steps=36, start="2001", step="MS") * 10
    by_year = long_form(table).assign(
        year=lambda rows: rows.time.dt.year, month=lambda rows: rows.time.dt.strftime("%b")
    )
    assert_reads_as(
        read(by_year.pivot(index=["station", "year"], columns="month", values="rain").reset_index()), table
    )
    assert_reads_as(read(table.set_axis(table.index.strftime("%Y_%m")).T), table)
    days = clean(steps=90, start="2021", step="D")["007"]
    rows = pd.DataFrame({"year": 2021, "month": days.index.month, "day": days.index.day, "rain": days.values})
    assert_reads_as(
        read(rows.pivot(index=["year", "month"], columns="day", values="rain").reset_index()), days
    )


def test_workbooks_archives_and_folders(tmp_path):
    table = clean()
    table.to_excel(tmp_path / "book.xlsx", startrow=2, startcol=1)
    assert_reads_as(open_rainfall(tmp_path / "book.xlsx"), table)
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name in table:
            archive.writestr(f"data/{name}.csv", table[name].rename("rain").to_csv())
        archive.writestr("data/stations.csv", "id,lat,lon\n7,50,14\nKöln,51,7\nB 2,49,16\n")
        archive.writestr("data/README.txt", "Gauges of the water board.")
        archive.extractall(tmp_path)
    for source in ("all.zip", "data"):
        record = open_rainfall(tmp_path / source)
        assert_reads_as(record, table)
        assert record.lat.sel(station="007") == 50


def test_overlapping_files(tmp_path):
    table = clean()
    table[:60].to_csv(tmp_path / "b.csv")
    table[40:].to_csv(tmp_path / "a.csv")
    assert_reads_as(open_rainfall(tmp_path), table)
    for year, part in ((2020, table["007"][:60]), (2021, table["007"][40:])):
        part.rename("rain").to_csv(tmp_path / f"hill_{year}.txt")
    assert_reads_as(open_rainfall(tmp_path / "hill_*"), table["007"])


@pytest.mark.parametrize(
    ("heading", "factor"),
    [("Rain (in)", 1 / 25.4), ("RR [0.1 mm]", 10), ("rain_mm_h", 6), ("Precip, inches", 1 / 25.4)],
)
def test_units_from_the_heading(read, heading, factor):
    series = clean(step="10min")["007"]
    assert_reads_as(read((series * factor).to_frame(heading)), series)


def test_missing_codes_and_traces(read):
    values = ["0", "T", "-99.9", "M", "1.5", "<0.1", "9999", "-8"]
    text = "time,rain\n" + "".join(f"2021-01-01 {hour:02}:00,{value}\n" for hour, value in enumerate(values))
    np.testing.assert_array_equal(
        read(text, missing="-8")[:, 0], [0, 0, np.nan, np.nan, 1.5, 0, np.nan, np.nan]
    )


@pytest.mark.parametrize("period", ["D", "W"])
def test_running_totals_that_reset(read, period):
    series = pd.Series(
        rain(900, wet=0.08, quantum=0.1).round(1), pd.date_range("2021", periods=900, freq="h", name="time")
    )
    with pytest.warns(RainmapWarning, match="Running totals"):
        record = read(series.groupby(series.index.to_period(period)).cumsum().round(1).to_frame("rain"))
    assert_reads_as(record[1:], series[1:])


def test_stamps_off_the_mark(read):
    table = clean(step="5min")
    jitter = pd.to_timedelta(np.random.default_rng(0).integers(-4, 5, len(table)), "s")
    assert_reads_as(read(table.set_axis((table.index + jitter).rename("time"))), table)


@pytest.mark.parametrize("zone", ["Europe/Prague", "America/Chicago"])
@pytest.mark.parametrize("how", ["offsets", "zone given", "bare"])
def test_daylight_saving(read, zone, how):
    table = clean(steps=8000, start="2021-01-01")
    local = table.index.tz_localize("UTC").tz_convert(zone)
    record = read(
        table.set_axis(local if how == "offsets" else local.tz_localize(None)),
        timezone=zone if how == "zone given" else None,
    )
    np.testing.assert_allclose(record.sel(station=list(table.columns)), table, atol=1e-4)


@pytest.mark.parametrize("fine_first", [True, False])
def test_a_step_that_changes(read, fine_first):
    fine = clean(steps=600, start="2021-03-01 00:10", step="10min")["007"].fillna(0)
    hourly = fine.resample("h", closed="right", label="right").sum()
    mixed = pd.concat([fine[:300], hourly[50:]] if fine_first else [hourly[:50], fine[300:]])
    with pytest.warns(RainmapWarning, match="10-minute, hourly"):
        assert_reads_as(read(mixed.to_frame("rain")), hourly)
    assert read(mixed.to_frame("rain"), integration_time="10min").sum() == pytest.approx(
        fine[:300].sum() if fine_first else fine[300:].sum()
    )


@pytest.mark.parametrize("name", ["North", "Z", "Tempelhof", "Regen", "Zeitz", "Ora", "Town", "Site", "P"])
def test_a_station_named_like_a_heading_never_vanishes(read, tmp_path, name):
    table = clean(stations=("Alba", name, "Brno"))
    (tmp_path / "list.csv").write_text(f"id,lat,lon\nAlba,50,14\n{name},50,15\nBrno,49,16\n")
    assert_reads_as(read(table, stations=tmp_path / "list.csv"), table)
    assert_reads_as(read(table, layout="wide"), table)
    try:
        record = read(table)
    except RainmapError as error:
        assert "--layout wide" in str(error)
    else:
        assert_reads_as(record, table)


def test_what_is_ambiguous_names_its_option(read):
    series = clean(steps=200, start="2021-03-01")["007"].fillna(0)
    day_first = series.to_frame("rain").to_csv(date_format="%d/%m/%Y %H:%M")
    twice = pd.concat([series, series[9:10] + 1]).to_frame("rain")
    for content, option, answer in [
        (day_first, "--date-order", {"date_order": "dmy"}),
        (series.to_frame("rain").assign(precip=0.0), "--variable", {"variable": "rain"}),
        (twice, "line 202.*line 11.*--duplicates", {"duplicates": "first"}),
        (series[series > 0].to_frame("rain"), "--absent", {"absent": "dry"}),
        (series.to_frame("rain rate"), "--units", {"units": "mm/h"}),
    ]:
        with pytest.raises(RainmapError, match=option):
            read(content)
        assert_reads_as(read(content, **answer), series)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2021-03-11 05", "2201-03-11 05", "line 6.*180 years"),
        ("2021-03-11 05", "2021-13-11 05", "line 6.*no date"),
        ("2021-03-11 01:00:00,0.5", "2021-03-11 01:00:00,about 0.5", "line 2.*not a number"),
        ("2021-03-11 01:00:00,0.5", "yesterday,0.5", "line 2.*no date"),
        ("2021-03-11 05:00:00,", "2021-03-11 05:00:00,0,", "line 6"),
        ("time,007,Köln,B 2", "time,temperature,wind,humidity", "no rain column"),
    ],
)
def test_bad_rows_are_named(read, old, new, message):
    with pytest.raises(RainmapError, match=message):
        read(clean().to_csv().replace(old, new))


def test_an_archive_without_end_is_refused(read):
    with pytest.raises(RainmapError, match="unpacks to more"):
        read(gzip.compress(bytes(20_000_000)) * 500, "endless.csv.gz")


def test_station_positions(read, tmp_path):
    x, y = Transformer.from_crs(4326, 5514, always_xy=True).transform(17.81, 49.04)
    for text, options in [
        ("Station;Latitude;Longitude\n007;49,04;17,81", {}),
        ("station\tlat\tlon\n007\t49°02'24\"N\t17°48.6'E", {}),
        (f"station,x,y\n007,{x},{y}", {"station_crs": "EPSG:5514"}),
    ]:
        (tmp_path / "list.txt").write_text(text, "utf-8")
        record = read(clean()[["007"]], stations=tmp_path / "list.txt", **options)
        assert (record.lat.item(), record.lon.item()) == pytest.approx((49.04, 17.81))
    with pytest.raises(RainmapError, match="--station-crs"):
        read(clean(), stations=tmp_path / "list.txt")


def test_published_tables(read):
    # Fišer: five minutes, five times a year, are 0.00475 % of it.
    intensities = "station,duration_min,frequency_per_year,intensity (l/s/ha)\nA,5,5,100\nA,15,1,120\n"
    with pytest.raises(RainmapError, match="5, 15 minutes"):
        read(intensities)
    rates = to_one_minute(read(intensities, integration_time="5min"), "ccir").isel(station=0)
    (own,) = rates.probability[~rates.modelled].values
    assert (own, rates.rain_rate.sel(probability=own)) == pytest.approx(
        (0.00475, 0.745 * 36**1.168), rel=1e-3
    )
    ragged = read(
        "station,probability_pct,rain_rate_mm_h\nA,0.1,5\nA,0.001,30\nB,0.01,20\n", integration_time="1h"
    )
    assert to_one_minute(ragged).rain_rate.notnull().all()
    means = read("name,annual rainfall (mm),beta\nA,550,0.2\nB,2400,0.7\n")
    assert to_one_minute(means, "rice-holmberg").rain_rate.sel(probability=0.01).values == pytest.approx(
        [44.2, 135.1], abs=0.06
    )
    with pytest.raises(RainmapError, match="line 3, station A: the rate is below"):
        read("station,integration_time_min,probability_pct,rain_rate_mm_h\nA,1,0.1,5\nA,1,0.01,3\n")


@pytest.mark.parametrize("probability", ["probability", "Time percentage", "percent of time"])
def test_headings_of_curves_that_mention_time_are_no_dates(read, probability):
    curve = read(f"station,integration_time,{probability},rain_rate\nA,5,0.1,5\nA,5,0.01,30\n")
    assert curve.integration_time == 5
    assert curve.rain_rate.sel(probability=0.01).item() == 30
