"""Tables that parse easily, but mean something other than they seem to."""

import numpy as np
import pandas as pd
import pytest
from synthetic import network

import rainmap
from rainmap import RainmapError

DAYS = pd.date_range("2020-01-01", periods=60)
MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"


def daily(heading, cells):
    return f"date,{heading}\n" + "".join(f"{day:%Y-%m-%d},{cell}\n" for day, cell in zip(DAYS, cells * 60))


@pytest.mark.parametrize(
    "text",
    [
        "station,Annual rainfall (cm)\nA,152.4\n",
        "station,annual_rainfall_in\nA,60\n",
        "station,Annual rainfall (mm/year)\nA,1524\n",
        f"station,{MONTHS.replace(',', ' (in),')} (in)\nA{',5' * 12}\n",
        f"Rainfall normals in inches\n\nstation,{MONTHS}\nA{',5' * 12}\n",
        f"station,{MONTHS},Year\nA{',127' * 12},1524\n",
    ],
)
def test_mean_totals_in_their_stated_units(read, text):
    assert read(text).annual_rainfall.item() == pytest.approx(1524)


@pytest.mark.parametrize(
    "listed",
    [
        "station,Latitude (°S),Longitude (°W),Altitude (km)\nA,23.5,46.75,0.76",
        "station,lat_south,lon_west,altitude\nA,23.5,-46.75,760",
        "station,Lat,N/S,Lon,E/W,altitude\nA,23.5,S,46.75,W,760",
        "station,Lat deg,Lat min,Lon deg,Lon min,altitude\nA,-23,30,-46,45,760",
        "station,Lat (N/S),Lon (west negative),altitude\nA,-23.5,-46.75,760",
        "code,name,lat,lon,altitude\n0101,A,-23.5,-46.75,760",
    ],
)
def test_positions_south_and_west(read, tmp_path, listed):
    (tmp_path / "list.csv").write_text(listed, "utf-8")
    record = read(daily("rain", [0, 1]), "A.csv", stations=tmp_path / "list.csv")
    assert [record[name].item() for name in ("lat", "lon", "altitude")] == [-23.5, -46.75, 760]


@pytest.mark.parametrize("mark", ["", "-", "NIL"])
def test_blanks_in_a_table_without_zeros(read, mark):
    text = daily("rain", [2, mark, mark, -999, 4])
    with pytest.raises(RainmapError, match=r"line 3.*--absent dry or missing"):
        read(text)
    np.testing.assert_equal(read(text, absent="dry").values[:5, 0], [2, 0, 0, np.nan, 4])
    assert read(text, absent="missing").count() == 24
    assert read(daily("rain", [0, mark, mark, 4]), absent="dry").count() == 30


def test_sums_that_overlap(read):
    text = daily("Rain last 48h (mm)", [0, 1, 1])
    with pytest.raises(RainmapError, match="overlap"):
        read(text)
    assert read(text, integration_time="1d").sum() == read(text.replace("48h", "24h")).sum() == 40


def test_two_places_of_one_name(read):
    rows = ["Newport,51.58,-3.0,0"] * 30 + ["Newport,56.44,-2.94,1"] * 30
    with pytest.raises(RainmapError, match="Newport has positions 540 km apart"):
        read(daily("station,lat,lon,rain", rows))
    assert read(daily("station,lat,lon,rain", rows).replace("56.44", "51.6")).lat == 51.6


def test_values_flagged_as_missing(read):
    record = read(daily("rain,quality", ["0,missing", "0,good", "3,good"]))
    assert record.mean() == 1.5
    assert "flagged missing" in record.reading


def test_summary_columns_are_no_stations(read):
    record = read(
        daily("S/N,Praha,Brno,Max,Sum", [f"{row},1,{row % 2},1,{1 + row % 2}" for row in range(60)])
    )
    assert record.station.values.tolist() == ["Brno", "Praha"]
    assert "S/N, Max, Sum" in record.reading


@pytest.mark.parametrize("span", ["{:02d}:00-{:02d}:00", "{}-{}"])
def test_spans_of_hours_as_headings(read, span):
    heading = ",".join(span.format(hour, (hour + 1) % 24) for hour in range(24))
    record = read(daily(heading + ",Total", ["0," * 23 + "5,5"]))
    assert (record.integration_time, record.sum()) == (60, 300)
    assert record.sel(time="2020-01-02 00:00").item() == 5


def test_day_of_the_year(read):
    text = "YEAR,DOY,PRECTOTCORR\n2020,365,0\n2020,366,4.7\n2021,1,0\n"
    assert read(text).sel(time="2020-12-31").item() == pytest.approx(4.7)
    with pytest.raises(RainmapError, match="line 3: there is no such date"):
        read(text.replace("2020,", "2019,"))


def test_a_row_for_each_year(read):
    rows = "".join(f"A,25.8,-80.3,{2017 + at},{total}\n" for at, total in enumerate([1500, 1700, 1300]))
    record = read("Station,Lat,Lon,Year,Annual rainfall (mm)\n" + rows)
    assert rainmap.exceedance_curve(record).annual_rainfall.item() == pytest.approx(1500)


def test_measured_totals_replace_stated_ones(read, tmp_path):
    (tmp_path / "list.csv").write_text("station,lat,lon,annual_rainfall\nA,50,14,999\n")
    text = f"Year,{MONTHS},Annual\n2020{',50' * 12},600\n2021{',60' * 12},720\n"
    for stations in (None, tmp_path / "list.csv"):
        curve = rainmap.exceedance_curve(read(text, "A.csv", stations=stations))
        assert curve.annual_rainfall.item() == pytest.approx(660)


def test_rows_of_other_quantities(read):
    text = daily("element,value", ["PRCP,0", "PRCP,2"]) + "2020-01-01,TMAX,21\n"
    assert read(text).sum() == 60
    with pytest.raises(RainmapError, match="TMIN, TMAX"):
        read(text.replace("PRCP", "TMIN"))


@pytest.mark.parametrize("heading", ["0.1%,0.01 %", "R0.1 (mm/h),R0.01 (mm/h)", "r0p1,r0p01"])
def test_a_column_for_each_probability(read, heading):
    curve = read(f"station,lat,lon,{heading}\nA,50,14,10,32\nB,49,15,11,35\n", integration_time="1min")
    assert curve.rain_rate.sel(probability=[0.1, 0.01]).values.tolist() == [[10, 11], [32, 35]]


def test_any_rows_of_a_worst_month_table_say_so(read, tmp_path):
    path = rainmap.save(rainmap.to_worst_month(rainmap.to_one_minute(network(3))), tmp_path / "worst.csv")
    heading, _, *rows = path.read_text("utf-8").splitlines()
    with pytest.raises(RainmapError, match="worst month"):
        rainmap.rain_attenuation(read("\n".join([heading, *rows])), rainmap.TerrestrialPath(20, "H", 5))
