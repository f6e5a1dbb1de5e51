"""Layouts of text, workbooks and Parquet: each is built from a known table, and must give it back."""

import io
import tarfile
import zipfile
from dataclasses import FrozenInstanceError

import numpy as np
import openpyxl
import pandas as pd
import pytest

from rainmap import RainmapError, open_rainfall
from rainmap.readers.tables.parsing import read_table
from rainmap.readers.tables.sources import Source
from rainmap.readers.tables.structure import describe

DAYS = pd.date_range("2021-03-01", periods=20, name="time")
RAIN = np.resize([0.5, 0, 12.3, 0, 0, 1.1, 104.2], 20)
OTHER = RAIN[::-1]


def rows(form, values=RAIN):
    return "".join(form.format(day, value) + "\n" for day, value in zip(DAYS, values))


def cells(text):
    table = read_table(Source("a", "a", text.encode()))
    return [(column.heading, column.labels()[column.codes].tolist()) for column in table.columns]


def assert_holds(record, **stations):
    assert sorted(record.station.values) == sorted(stations)
    np.testing.assert_array_equal(record.time, DAYS)
    for name, values in stations.items():
        np.testing.assert_allclose(record.sel(station=name), values, atol=1e-4)


def test_a_structure_is_a_frozen_value():
    found = describe(Source("a", "a", ("Title\n\ndate;rain\n;mm\n" + rows("{:%F};{}")).encode()))
    assert (found.separator, found.heading_line, found.first_line) == (";", 2, 4)
    assert found.headings == ("date", "rain (mm)")
    with pytest.raises(FrozenInstanceError):
        found.separator = ","


@pytest.mark.parametrize("blank", [0, 7, 19])
def test_a_blank_cell_of_fixed_width_moves_no_other(read, blank):
    lines = rows("{:%F}   21.5{:7.1f}   63.0").splitlines(True)
    lines[blank] = lines[blank].replace("21.5", "    ")
    lines[3] = lines[3].replace("  0.0", "     ")
    text = "date         tmax   rain    hum\n" + "".join(lines) + "Source: the water board\n"
    assert_holds(read(text), gauge=np.where(np.arange(20) == 3, np.nan, RAIN))


def test_a_blank_cell_where_columns_do_not_line_up_is_refused(read):
    lines = rows("{:%F}   21.5{:7.1f}   63.0").splitlines(True)
    lines[4] = lines[4].replace("21.5", "    ")
    lines[9] = lines[9].replace("   21.5   ", " 21.5 ").replace("   63.0", " 63.0")
    lines[10] = lines[10].replace("   21.5   ", "     21.5   ")
    heading = "date         tmax   rain    hum\n"
    with pytest.raises(RainmapError, match=r"line 6.*Write NA"):
        read(heading + "".join(lines))
    lines[4] = lines[4][:13] + "NA" + lines[4][15:]
    assert_holds(read(heading + "".join(lines)), gauge=RAIN)


def test_an_empty_cell_between_single_spaces(read):
    frame = pd.DataFrame({"A": np.where(RAIN == 1.1, np.nan, RAIN), "B": OTHER}, DAYS)
    assert_holds(read(frame.to_csv(sep=" ")), A=frame["A"], B=OTHER)


def test_columns_that_touch(read):
    assert_holds(read("date       tmax rain\n" + rows("{:%F} 21.5{:5.1f}")), gauge=RAIN)
    assert_holds(read("year mo dy  rain\n" + rows("{0.year}{0.month:3}{0.day:2}{1:7.1f}")), gauge=RAIN)


def test_names_and_headings_with_spaces(read):
    text = "Station name  Date         Rain (in)   Snow\n"
    first = rows("Bad Tölz      {:%F}  {:10.6f}", RAIN / 25.4)
    assert set(read(text + first).station.values) == {"Bad Tölz"}
    record = read(text + first + rows("Ulm           {:%F}  {:10.6f}", OTHER / 25.4))
    assert_holds(record, **{"Bad Tölz": RAIN, "Ulm": OTHER})
    assert_holds(read("Date Rain (in)\n" + rows("{:%F} {}", RAIN / 25.4)), gauge=RAIN)


def test_units_stand_under_their_own_column(read):
    heading = "Lat 52.250 Lon -1.500, 95m amsl\ndate         tmax      rain\n             degC        in\n"
    record = read(heading + rows("{:%F}   21.5{:10.6f}", RAIN / 25.4))
    assert_holds(record, gauge=RAIN)
    assert (record.lat.item(), record.lon.item(), record.altitude.item()) == (52.25, -1.5, 95)


@pytest.mark.parametrize(
    "heading",
    [
        "Date,Rainfall (in),\n,A,B\n",
        ",A,B\nDate,Rain (in),Rain (in)\n",
        "Date,A,B\n,in,in\n",
        ",Rainfall (in),\nDate,A,B\n",
    ],
)
def test_headings_of_two_lines(read, heading):
    body = pd.DataFrame({"A": RAIN, "B": OTHER}, DAYS).div(25.4).to_csv(header=False)
    assert_holds(read(heading + body), A=RAIN, B=OTHER)


def test_prose_is_no_heading_and_a_short_first_row_is_data():
    months = "".join(
        f"2021 {month:2}" + "  1.5" * days + "\n" for month, days in enumerate([28, 31, 30, 31], 2)
    )
    columns = cells("Rain of a region.\nColumns: Year, Month, then the days.\n" + months)
    assert [heading for heading, _ in columns] == [""] * 33
    assert columns[1][1] == ["2", "3", "4", "5"]
    assert columns[-1][1] == ["", "1.5", "", "1.5"]


@pytest.mark.parametrize(
    "top",
    [
        "station,latitude,longitude,units\nOban,56.4,-5.5,in\n\n",
        "station,latitude,longitude,units\nOban,56.4,-5.5,in\n",
        "station;lat;lon;units\nOban;56,4;-5,5;in\n\n",
        "Station: Oban   Lat: 56.4   Lon: -5.5\nUnits: in\n",
        "Station:,Oban,,Units:,in\nLatitude:,56.4,,Longitude:,-5.5\n",
    ],
)
@pytest.mark.parametrize(
    ("heading", "form"), [("date,rain\n", "{:%F},{}"), ("year,month,day,rain\n", "{:%Y,%m,%d},{}")]
)
def test_facts_above_the_table(read, top, heading, form):
    record = read(top + heading + rows(form, RAIN / 25.4))
    assert_holds(record, Oban=RAIN)
    assert (record.lat.item(), record.lon.item()) == (56.4, -5.5)


@pytest.mark.parametrize(
    "top",
    [
        "parameter,unit\nrain,0.1 mm\nsnow,cm\n\ndate,rain\n",
        "date        rain\n          0.1 mm\n",
        "Daily rain at the mill (0.1 mm)\n",
        "2021-05-01,export\ndate,rain (0.1 mm)\n",
    ],
)
def test_units_wherever_they_stand(read, top):
    assert_holds(read(top + rows("{:%F},{:.0f}" if "," in top else "{:%F} {:5.0f}", RAIN * 10)), gauge=RAIN)


def test_stations_listed_with_different_units_are_refused(read):
    with pytest.raises(RainmapError, match="different units"):
        read("id,lat,lon,unit\nA,50,14,mm\nB,51,15,in\n\ndate,A,B\n" + rows("{0:%F},{1},{1}"))


def test_a_list_of_stations_above_the_table(read):
    record = read("id,lat,lon\nA,50,14\nB,51,15\n\n" + pd.DataFrame({"A": RAIN, "B": OTHER}, DAYS).to_csv())
    assert_holds(record, A=RAIN, B=OTHER)
    assert record.lat.values.tolist() == [50, 51]


@pytest.mark.parametrize("first", ["date", "station"])
def test_positions_in_rows_under_the_heading(read, first):
    body = pd.DataFrame({"A": RAIN, "B": OTHER}, DAYS).to_csv(header=False)
    record = read(f"{first},A,B\nname,Alba,Brno\nlat,50,51\nlon,14,15\n{body}")
    assert_holds(record, A=RAIN, B=OTHER)
    assert record.lat.values.tolist() == [50, 51]


@pytest.mark.parametrize("heading", ["date rain flag", "date  rain  flag", "# date rain"])
def test_a_heading_that_does_not_line_up_counts_in_order(read, heading):
    assert_holds(
        read(f"{heading}\n" + rows("{:%F}  {:6.1f}") + "# the gauge was cleaned today\n"), gauge=RAIN
    )


@pytest.mark.parametrize("mark", ["", "# "])
def test_blocks_under_one_heading(read, mark):
    text = f"date,rain\n{mark}Station: A\n{rows('{:%F},{}')}{mark}Station: B\n{rows('{:%F},{}', OTHER)}"
    assert_holds(read(text), A=RAIN, B=OTHER)


def test_rows_that_open_like_a_title_are_no_blocks(read):
    text = "Station data\nname,year,month,day,rain\n" + rows("A,{:%Y,%m,%d},{}")
    assert_holds(read(text + rows("Station 2,{:%Y,%m,%d},{}", OTHER)), **{"A": RAIN, "Station 2": OTHER})


def test_day_numbers_are_no_short_dates(read):
    record = read("date,rain\n" + "".join(f"{40101 + day},{RAIN[day % 7]}\n" for day in range(40)))
    assert record.time[0] == np.datetime64("1899-12-30") + 40101


@pytest.mark.parametrize("opening", ["Station: {}", "# Station: {}", "Station,{}", "Station {}"])
@pytest.mark.parametrize("separator", [",", "  "])
@pytest.mark.parametrize("is_repeated", [True, False])
def test_station_blocks(read, opening, separator, is_repeated):
    heading, form = f"date{separator}rain\n", f"{{:%F}}{separator}{{}}"
    text = (
        f"Rainfall (in)\n{opening.format('A')}\nLatitude: 50\nLongitude: 14\n{heading}"
        f"{rows(form, RAIN / 25.4)}\n{opening.format('B')}\n{heading * is_repeated}{rows(form, OTHER / 25.4)}"
    )
    record = read(text)
    assert_holds(record, A=RAIN, B=OTHER)
    np.testing.assert_array_equal(record.lat, [50, np.nan])
    with pytest.raises(RainmapError, match=f"line {text.count(chr(10)) + 1}"):
        read(text + form.format(pd.Timestamp("2021-03-21"), "wet"))


def test_blocks_of_years_within_stations(read):
    def year(number, depth):
        return f"Year: {number}\nmonth,rain\n" + "".join(f"{month},{depth}\n" for month in range(1, 13))

    record = read(f"Station: A\n{year(2001, 10)}{year(2002, 20)}Station: B\n{year(2001, 30)}{year(2002, 40)}")
    assert record.groupby("time.year").sum().values.tolist() == [[120, 360], [240, 480]]


def test_merged_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Station", "Lat", "Lon", "Year", "Month", "Day", "Rain\n(in)"])
    for first, (name, lat, values) in zip((2, 22), [("A", 50, RAIN), ("B", 51, OTHER)]):
        for day, value in zip(DAYS, values):
            book.active.append([name, lat, 14, day.year, day.month, day.day, value / 25.4])
        for column in "ABCDE":
            book.active.merge_cells(f"{column}{first}:{column}{first + 19}")
    book.save(tmp_path / "book.xlsx")
    record = open_rainfall(tmp_path / "book.xlsx")
    assert_holds(record, A=RAIN, B=OTHER)
    assert record.lat.values.tolist() == [50, 51]


def test_one_omitted_station_is_not_filled_in(read):
    text = "station,date,rain\n" + rows("A,{:%F},{}") + rows("B,{:%F},{}").replace("B", "", 1)
    with pytest.raises(RainmapError, match="line 22"):
        read(text)


def open_document(body):
    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f"<office:document-content {names}><office:body><office:spreadsheet>"
            '<table:table table:name="Data">'
            f"{body}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return content.getvalue()


def test_open_document(read):
    word = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rest = '<table:table-cell table:number-columns-repeated="16382"/></table:table-row>'
    body = f"<table:table-row>{word.format('date')}{word.format('rain')}{rest}" + rows(
        '<table:table-row><table:table-cell office:value-type="date" office:date-value="{:%F}"/>'
        '<table:table-cell office:value-type="float" office:value="{}"/>' + rest
    ).replace("\n", "")
    empty = f'<table:table-row table:number-rows-repeated="1048000">{rest}'
    assert_holds(read(open_document(body + empty), "gauge.ods"), gauge=RAIN)
    far = f"<table:table-row>{rest.removesuffix('</table:table-row>')}{word.format('x')}</table:table-row>"
    with pytest.raises(RainmapError, match="stray cells"):
        read(open_document(body + empty + far), "gauge.ods")


def test_a_stray_cell_far_out_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD20000"] = "date", 1
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(RainmapError, match="stray cells"):
        open_rainfall(tmp_path / "book.xlsx")


@pytest.mark.parametrize("zone", [None, "UTC", "Asia/Tokyo"])
@pytest.mark.parametrize("name", [None, "time"])
def test_parquet_with_an_index(read, zone, name):
    frame = pd.DataFrame({"007": RAIN, "101": OTHER}, DAYS.tz_localize(zone).rename(name), dtype="float32")
    assert_holds(read(frame.to_parquet(), "gauges.parquet"), **{"007": RAIN, "101": OTHER})


def test_parquet_across_a_change_of_clock(read):
    hours = pd.date_range("2021-10-30", periods=60, freq="h", tz="Europe/Prague")
    frame = pd.DataFrame({"station": pd.Categorical(["A"] * 60), "time": hours, "rain": np.resize(RAIN, 60)})
    record = read(frame.assign(tags=[[1]] * 60).sample(frac=1, random_state=0).to_parquet(), "a.parquet")
    np.testing.assert_allclose(record.sel(station="A"), frame["rain"], atol=1e-4)
    assert "tags" in record.attrs["reading"]


def test_parquet_partitioned_by_station(tmp_path):
    frame = pd.DataFrame({"A": RAIN, "B": OTHER}, DAYS).melt(
        None, None, "station", "rain", ignore_index=False
    )
    frame.reset_index().to_parquet(tmp_path, partition_cols=["station"])
    assert_holds(open_rainfall(sorted(tmp_path.glob("*/*"))), A=RAIN, B=OTHER)


def test_tables_inside_tar(tmp_path):
    with tarfile.open(tmp_path / "all.tar.gz", "w:gz") as archive:
        for name, values in (("A", RAIN), ("B", OTHER)):
            (tmp_path / f"{name}.csv").write_text("date,rain\n" + rows("{:%F},{}", values))
            archive.add(tmp_path / f"{name}.csv", f"data/{name}.csv")
    assert_holds(open_rainfall(tmp_path / "all.tar.gz"), A=RAIN, B=OTHER)


@pytest.mark.parametrize(("text", "latitude"), [(",694", 0.694), ("-,694", -0.694), (",05", 0.05)])
@pytest.mark.parametrize("first", ["", "REGIAO:;N\n"])
def test_numbers_without_a_leading_zero(read, text, latitude, first):
    top = f"{first}ESTACAO:;A\nLATITUDE:;{text}\nLONGITUDE:;-51,5\nData;PRECIPITACAO TOTAL (mm)\n"
    record = read(top + rows("{:%Y/%m/%d};{}").replace(".", ",").replace(";0,5", ";,5"))
    assert_holds(record, A=RAIN)
    assert record.lat.item() == latitude


@pytest.mark.parametrize("form", ["%d.%m.%y,", "%y%m%d,", "%d%m%Y,", "%y,%m,%d,"])
@pytest.mark.parametrize("start", ["1999-11-01", "1961-01-01", "2005-01-01"])
def test_two_digit_years(read, form, start):
    days = pd.date_range(start, periods=120)
    heading = "year,month,day,rain\n" if form.count(",") > 1 else "date,rain\n"
    record = read(heading + "".join(f"{day:{form}}{RAIN[day.day % 7]}\n" for day in days))
    np.testing.assert_array_equal(record.time, days)
    assert ("two-digit years" in record.attrs["reading"]) == ("%y" in form)


def test_a_long_run_of_two_digit_years_is_not_torn_apart(read):
    def text(months):
        return "date,rain\n" + "".join(f"{month:%b-%y},{40 + month.month % 3}\n" for month in months)

    months = pd.date_range("1908", "1999-12", freq="MS")
    np.testing.assert_array_equal(read(text(months)).time, months)
    with pytest.raises(RainmapError, match="four digits"):
        read(text(pd.date_range("1890", "2010", freq="MS")))


def test_days_without_a_year_are_no_months(read):
    with pytest.raises(RainmapError, match="no date"):
        read("date,rain\n" + "".join(f"{day:%d-%b},1\n" for day in pd.date_range("2021", periods=365)))


def test_quoting_commas_is_advised_only_where_they_are_the_cause(read):
    with pytest.raises(RainmapError, match="Quote decimal commas"):
        read("date,rain\n" + rows("{:%F},{}").replace(".", ","))
    assert_holds(read("date,rain\n" + rows('{:%F},"{}"').replace(".", ",")), gauge=RAIN)
    for text in ("date;rain\n" + rows("{:%F};{};7"), "date,rain\n" + rows("{:%F},{},ok")):
        with pytest.raises(RainmapError, match="Give every column a heading"):
            read(text)
        assert_holds(read(text.replace("rain", f"rain{text[4]}remark")), gauge=RAIN)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,rain\n" + "1" * 1_000_001, "line 2.*longer than"),
        ("date" + ",a" * 50_000 + "\n" + "2021-01-01" + ",1" * 50_000, "more than 50,000 columns"),
        ("A title\n" * 400 + "date,rain\n" + rows("{:%F},{}"), "first 400 lines"),
        ("date,rain" + ",a" * 9000 + "\n" + "2021-01-01,1\n" * 9000, "far shorter"),
    ],
    ids=["line", "columns", "header", "padding"],
)
def test_limits(read, text, message):
    with pytest.raises(RainmapError, match=message):
        read(text)
