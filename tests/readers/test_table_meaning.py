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
        "station,month,rain (in)\n" + "".join(f"A,{month},5\n" for month in range(12, 0, -1)),
        "Month,A\n" + "".join(f"{month},127\n" for month in MONTHS.split(",")),
        "Estación;Precipitación media anual (mm)\nA;1524\n",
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
        "Poste;Latitud Sur;Longitude Ouest;Altitude\nA;23,5;46,75;760",
        "station,Lat,Min,Hem,Lon,Min,E/O,altitude\nA,23,30,Sur,46,45,O,760",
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


@pytest.mark.parametrize("other", ["Max daily rainfall (mm)", "Días con lluvia"])
def test_maxima_and_rain_days_are_no_totals(read, other):
    assert read(daily(f"Total (mm),{other}", ["0,0", "4,1"])).sum() == 120
    with pytest.raises(RainmapError, match="--variable"):
        read(daily(other, [0, 1]))


def test_months_never_pass_for_wet_days(tmp_path):
    (tmp_path / "A.csv").write_text(daily("rain", [0, 0, 3]))
    (tmp_path / "B.csv").write_text(f"Year,{MONTHS}\n2019{',50' * 12}\n2020{',60' * 12}\n")
    with pytest.warns(rainmap.RainmapWarning, match="Left out, as coarser"):
        record = rainmap.open_rainfall(tmp_path, integration_time="1d", absent="dry")
    assert record.station.values.tolist() == ["A"]


def test_gaps_in_normals(read):
    text = f"station,{MONTHS}\nA,9999{',10' * 11}\nB,-{',10' * 11}\n"
    with pytest.warns(rainmap.RainmapWarning, match="without a value at A, B"):
        assert read(text).annual_rainfall.isnull().all()
    np.testing.assert_equal(read(text, absent="dry").annual_rainfall.values, [np.nan, 110])


def test_units_in_a_foreign_title_and_subtotals(read):
    text = daily("Lluvia", [0, 10]).replace("2020-02-01", "Total enero,150\n2020-02-01") + "PROMEDIO,5\n"
    assert read("Unidad: décimas de mm\n" + text).sum() == 30


def test_years_that_are_not_on_every_row(read):
    expected = pd.Series([1.0, 2, 3, 4], pd.date_range("2019-11", periods=4, freq="MS"))
    for text in (
        "year,month,rain\n2019,11,1\n,12,2\n2020,1,3\n,2,4\n",
        "month,rain\n11/2019,1\n12/2019,2\n01/2020,3\n02/2020,4\n",
    ):
        assert read(text)[:, 0].to_pandas().to_dict() == expected.to_dict()


def test_days_across_beside_the_first_of_the_month(read):
    heading = "Data;Total;" + ";".join(f"Chuva{day:02d}" for day in range(1, 32))
    record = read(
        f"{heading}\n01/01/2011;7;{'0;' * 30}7\n01/02/2011;5;0;5{';0' * 26};;;\n", date_order="dmy"
    )[:, 0]
    assert record.size == 59
    assert record.sel(time=["2011-01-31", "2011-02-02"]).values.tolist() == [7, 5]


def test_yearbooks_with_a_workbook_for_each_station(tmp_path):
    for name, years in (("Cusco", (2011, 2012)), ("Puno", (2013, 2014))):
        with pd.ExcelWriter(tmp_path / f"{name}.xlsx") as book:
            for year in years:
                page = pd.DataFrame(0.0, pd.Index(range(1, 32), name="Day"), MONTHS.split(","))
                page.loc[9, "Mar"] = year - 2000
                page.to_excel(book, sheet_name=str(year))
    record = rainmap.open_rainfall(tmp_path)
    assert record.sum("time").to_pandas().to_dict() == {"Cusco": 23, "Puno": 27}
    assert record.sel(time="2013-03-09", station="Puno") == 13


def test_a_dropout_of_a_running_total_is_no_restart(read):
    totals = np.repeat(np.arange(12) * 10, 5)
    totals[32] = 0
    assert read(daily("rain", list(totals)), accumulation="running").sum() == 110


def test_a_rate_beside_a_total(read):
    with pytest.raises(RainmapError, match="could each be the rainfall"):
        read(daily("Total (mm),Intensidad de lluvia (mm/h)", ["0,0", "4,12"]))
