"""Small files built to each provider's specification."""

import csv
import io
import os
import re
import zipfile
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from rainmap import RainmapError, open_rainfall
from rainmap.readers.tables.providers import read_any_table
from rainmap.readers.tables.sources import Source

NAN = np.nan
ID = "USC00990001"


def dly(element, days, month="202002"):
    cells = [f"{value:5d}{flags}" for value, flags in days] + ["-9999   "] * (31 - len(days))
    return f"{ID}{month}{element}{''.join(cells)}\n"


def isd(stamp, kind, *groups):
    fixed = f"0100999001999992020{stamp}4+51500-000250{kind}+0025XXXX V020".ljust(105, "9")
    return fixed + "ADD" * bool(groups) + "".join(f"AA{n}{text}" for n, text in enumerate(groups, 1)) + "\n"


def lite(hour, one, six):
    return f"2020 03 14 {hour:02d}" + "".join(f"{n:6d}" for n in (81, 55, 10132, 200, 31, 8, one, six)) + "\n"


def hidroweb(*months):
    days = [f"Chuva{day:02d}" for day in range(1, 32)]
    rows = [["EstacaoCodigo", "NivelConsistencia", "Data", "Total", *days, *(f"{day}Status" for day in days)]]
    for level, date, values in months:
        depths, statuses = zip(*values, *[("", "0")] * (31 - len(values)))
        rows.append(["1234567", level, date, "99,9", *depths, *statuses])
    return "Sistema de Informações Hidrológicas\n\n" + "".join(";".join(row) + "\n" for row in rows)


def midas(heading, *rows):
    top = (
        "Conventions,G,BADC-CSV,1\nobservation_station,G,upton\nlocation,G,52.5,-1.25\nheight,G,74,m\ndata\n"
    )
    return top + "\n".join([heading, *rows, "end data\n"])


def columns_of(*values):
    rows = (f"{ID},2020-03-{day},{value}\n" for day, value in enumerate(values, 14))
    return "STATION,DATE,PRCP\n" + "".join(rows)


def mesonet(values):
    times = pd.date_range("2020-03-14 22:00", periods=len(values), freq="5min")
    return "STID,TIME,RAIN\n" + "".join(f"NRMN,{t:%Y-%m-%dT%H:%M},{v}\n" for t, v in zip(times, values))


DLY_DAYS = [(25, "  7"), (900, " O7"), (0, "P 7"), (0, "T 7"), (0, "P 7"), (-9999, "   "), (3, "  7")]
MTS_RAIN = [7.62, 0, 0.25, 0.25, 1.02, -996]
GHCN_ROWS = (
    f"{ID},20200314,TMAX,150,,,7,0700\n"
    f"{ID},20200314,PRCP,25,,,7,0700\n"
    f"{ID},20200315,PRCP,900,,O,7,0700\n"
    f"{ID},20200316,PRCP,0,P,,7,\n"
    f"{ID},20200317,MDPR,300,,,7,\n"
    f"{ID},20200317,DAPR,2,,,7,\n"
    f"{ID},20200318,PRCP,0,T,,7,\n"
)
RDB = (
    "agency_cd\tsite_no\tdatetime\ttz_cd\t{0}_00060\t{0}_00045\t{0}_00045_cd\n"
    "5s\t15s\t20d\t6s\t14n\t14n\t10s\n"
)
# Text, station, step and depths in mm.
FIXED = {
    "GHCN dly": (
        dly("TMAX", [(150, "  7")] * 29)
        + dly(
            "PRCP",
            DLY_DAYS,
        )
        + dly("MDPR", [(-9999, "   ")] * 5 + [(300, "  7")])
        + dly("DAPR", [(-9999, "   ")] * 5 + [(2, "  7")]),
        ID,
        1440,
        [2.5, NAN, 0, 0, NAN, NAN, 0.3] + [NAN] * 22,
    ),
    "GSOD op": (
        "STN--- WBAN   YEARMODA    TEMP       MAX     MIN   PRCP   SNDP   FRSHTT\n"
        "039990 99999  20200314    50.1 24    60.1*   40.3*  0.50G 999.9  010000\n"
        "039990 99999  20200315    50.1 24    60.1    40.3  99.99  999.9  010000\n"
        "039990 99999  20200316    50.1 24    60.1    40.3   0.00H 999.9  010000\n"
        "039990 99999  20200317    50.1 24    60.1    40.3*10.00D 999.9  010000\n"
        "039990 99999  20200318    50.1 24    60.1    40.3   0.00I 999.9  000000\n",
        "03999099999",
        1440,
        [12.7, NAN, NAN, 254, 0],
    ),
    "ISD hourly": (
        isd("03140053", "FM-15", "01001095")
        + isd("03140120", "FM-16", "01000591")
        + isd("03140153", "FM-15", "06009991", "01002095")
        + isd("03140253", "FM-15", "01050097")
        + isd("03140353", "FM-15", "01000025")
        + isd("03140453", "FM-15", "01999999")
        + isd("03140553", "FM-15", "01012045")
        + isd("03140653", "FM-15", "01000395"),
        "99900199999",
        60,
        [1, 2, NAN, 0, NAN, NAN, 0.3],
    ),
    "ISD synoptic": (
        isd("03140000", "FM-12", "06001091")
        + isd("03140600", "FM-12", "12003091")
        + isd("03140900", "FM-12")
        + isd("03141200", "FM-12", "06000091")
        + isd("03141800", "FM-12", "12000091")
        + isd("03150000", "FM-12", "06004091")
        + isd("03150600", "FM-12", "12005091"),
        "99900199999",
        720,
        [3, 0, 5],
    ),
    "ISD summaries of day": (
        isd("03140459", "SOD  ", "24012095")
        + isd("03141153", "FM-15", "01002095")
        + isd("03150459", "SOD  ", "24000095")
        + isd("03160459", "SOD  ", "24003095"),
        "99900199999",
        1440,
        [12, 0, 3],
    ),
    "ISD-Lite": (
        lite(0, 5, 12) + lite(1, -1, -9999) + lite(2, -9999, -9999) + lite(3, 0, -9999) + lite(4, 20, -9999),
        "gauge",
        60,
        [0.5, 0, NAN, 0, 2],
    ),
    "HadUKP daily": (
        "Daily Upland precipitation (mm). Values may change after QC.\nAlexander & Jones (2001).\n"
        "Format=Year, Month, 1-31 daily precipitation values.\n"
        " 2021    2" + "   1.25" * 27 + " -99.99" * 4 + "\n",
        "gauge",
        1440,
        [1.25] * 27 + [NAN],
    ),
    "HadUKP monthly": (
        "Monthly Upland precipitation (mm).\nWigley & Jones (1987).\n"
        "YEAR JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC ANN\n"
        " 2020" + "  50.5" * 11 + " -99.9 -99.9\n",
        "gauge",
        43830,
        [50.5] * 11 + [NAN],
    ),
    "Met Office historic": (
        "Upton\nLocation 400000E 300000N, Lat 52.500 Lon -1.250, 74 metres amsl\n"
        "   yyyy  mm   tmax    tmin      af    rain     sun\n"
        "              degC    degC    days      mm   hours\n"
        "   2020   1    8.1     2.2     ---    61.5*    ---\n"
        "   2020   2    8.1     2.2       4     ---    70.0#\n"
        "   2020   3    8.1     2.2       4    40.0    70.0#  Provisional\nSite closed\n",
        "Upton",
        43830,
        [61.5, NAN, 40],
    ),
    "Mesonet MTS": (
        "  101 ! (c) 2020 Oklahoma Climatological Survey\n  21 2020 03 14 00 00 00\n"
        " STID  STNM  TIME   TAIR    RAIN\n"
        + "".join(f" NRMN   121 {5 * n:5d}   10.5 {v:7}\n" for n, v in enumerate(MTS_RAIN)),
        "NRMN",
        5,
        [NAN, 0, 0.25, 0, 0.77, NAN],
    ),
}
SEPARATED = {
    "GHCN rows": (GHCN_ROWS, ID, 1440, [2.5, NAN, NAN, NAN, 0]),
    "GHCN headed rows": (
        "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\n" + GHCN_ROWS,
        ID,
        1440,
        [2.5, NAN, NAN, NAN, 0],
    ),
    "GHCN access": (
        "STATION,DATE,PRCP,PRCP_ATTRIBUTES,MDPR,DAPR\n"
        f'{ID},2020-03-14,   25,",,7,0700",,\n{ID},2020-03-15,  900,",O,7",,\n'
        f'{ID},2020-03-16,    0,"P,,7",,\n{ID},2020-03-17,,,300,2\n{ID},2020-03-18,    0,"T,,7",,\n',
        ID,
        1440,
        [2.5, NAN, NAN, NAN, 0],
    ),
    "GHCN in inches": (columns_of("0.00", "0.25", "1.10"), ID, 1440, [0, 6.35, 27.94]),
    "GHCN in mm": (columns_of("0.0", "0.3", "2.5", "4.0", "12.7"), ID, 1440, [0, 0.3, 2.5, 4, 12.7]),
    "GSOD CSV": (
        "STATION,DATE,PRCP,PRCP_ATTRIBUTES,SNDP\n3999099999,2020-03-29, 0.50,G,999.9\n"
        "3999099999,2020-03-30,99.99, ,999.9\n3999099999,2020-03-31, 0.00,I,999.9\n"
        "3999099999,2020-04-01, 0.00,I,999.9\n",
        "03999099999",
        1440,
        [12.7, NAN, 0, NAN],
    ),
    "ISD CSV": (
        "STATION,DATE,REPORT_TYPE,WND,AA1,AA2\n"
        '99900199999,2020-03-14T00:53:00,FM-15,"1,1","01,0010,9,5",\n'
        '99900199999,2020-03-14T01:10:00,FM-16,"1,1","01,0004,9,1",\n'
        '99900199999,2020-03-14T01:53:00,FM-15,"1,1","03,0050,9,1","01,0120,9,5"\n'
        '99900199999,2020-03-14T02:53:00,FM-15,"1,1","01,0000,9,5",\n',
        "99900199999",
        60,
        [1, 12, 0],
    ),
    "IEM": (
        "station,valid,tmpf,p01i\nXYZ,2020-03-14 00:53,50,0.00\nXYZ,2020-03-14 01:20,50,0.05\n"
        "XYZ,2020-03-14 01:49,50,0.08\nXYZ,2020-03-14 01:53,50,0.10\nXYZ,2020-03-14 02:53,50,0.0001\n"
        "XYZ,2020-03-14 03:53,50,M\nXYZ,2020-03-14 04:53,50,T\nXYZ,2020-03-14 05:53,50,0.50\n",
        "XYZ",
        60,
        [0, 2.54, 0, NAN, 0, 12.7],
    ),
    "IEM every 20 minutes": (
        "station,valid,p01m\n"
        + "".join(
            f"XYZ,2020-03-14 0{hour}:{minute},{value}\n"
            for hour, values in enumerate([(0, 0, 0), (1, 2, 3), (0, 0, 2)])
            for minute, value in zip((15, 35, 55), values)
        ),
        "XYZ",
        60,
        [0, 3, 2],
    ),
    "LCD": (
        "STATION,DATE,REPORT_TYPE,DailyPrecipitation,HourlyPrecipitation\n"
        "99900199999,2020-03-14T00:53:00,FM-15,,0.10\n99900199999,2020-03-14T01:10:00,FM-16,,0.02\n"
        "99900199999,2020-03-14T01:53:00,FM-15,,0.05s\n99900199999,2020-03-14T02:53:00,FM-15,,T\n",
        "99900199999",
        60,
        [2.54, 1.27, 0],
    ),
    "ECA&D": (
        "EUROPEAN CLIMATE ASSESSMENT & DATASET (ECA&D)\n\n"
        "This is the blended series of station UPTON (STAID: 77)\n\n SOUID,    DATE,   RR, Q_RR\n"
        "   101,20200314,   25,    0\n   101,20200315,  900,    1\n   202,20200316,-9999,    9\n"
        "   202,20200317,    0,    0\n",
        "77",
        1440,
        [2.5, NAN, NAN, 0],
    ),
    "MIDAS hourly": (
        midas(
            "ob_end_time,id,ob_hour_count,version_num,src_id,prcp_amt",
            *(f"2020-03-14 {hour:02d}:00:00,5,1,1,838,{hour % 2}" for hour in range(1, 10)),
            "2020-03-14 09:00:00,6,12,1,838,5",
            "2020-03-14 09:00:00,5,1,0,838,77",
        ),
        "00838",
        60,
        [1, 0, 1, 0, 1, 0, 1, 0, 1],
    ),
    "MIDAS daily": (
        midas(
            "ob_date,id,version_num,ob_day_cnt,src_id,prcp_amt",
            "2020-03-14 00:00:00,4,1,1,838,1.8",
            "2020-03-14 00:00:00,5,1,1,838,1.7",
            "2020-03-15 00:00:00,5,1,1,838,0",
            "2020-03-17 00:00:00,5,1,2,838,30",
            "2020-03-18 00:00:00,5,1,1,838,2",
        ),
        "00838",
        1440,
        [1.7, 0, NAN, NAN, 2],
    ),
    "BoM daily": (
        "Product code,Bureau of Meteorology station number,Year,Month,Day,Rainfall amount (millimetres),"
        "Period over which rainfall was measured (days),Quality\n"
        "IDCJAC0009,99001,2020,03,14,2.4,1,N\nIDCJAC0009,99001,2020,03,15,0.0,,Y\n"
        "IDCJAC0009,99001,2020,03,16,30.0,2,Y\nIDCJAC0009,99001,2020,03,17,0.0,,Y\n",
        "099001",
        1440,
        [2.4, NAN, NAN, 0],
    ),
    "BoM monthly": (
        "Product code,Station Number,Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Annual\n"
        "IDCJAC0001,099001,2020," + "50.5," * 11 + "null,null\n",
        "099001",
        43830,
        [50.5] * 11 + [NAN],
    ),
    "ANA": (
        hidroweb(
            ("1", "01/02/2021", [("9,9", "1")] * 28),
            ("2", "01/02/2021", [("1,5", "1"), ("2,0", "2"), ("80,0", "3"), ("60,0", "4"), ("0,0", "1")]),
        ),
        "01234567",
        1440,
        [1.5, 2, NAN, NAN, 0] + [NAN] * 23,
    ),
    "CEMADEN": (
        "municipio;codEstacao;uf;nomeEstacao;latitude;longitude;datahora;valorMedida\n"
        + "".join(
            f"SERRA;990000001A;SE;Centro;-10,5;-37,5;2020-03-14 00:{n}0:00.0;0,{n}\n" for n in (0, 1, 2)
        ),
        "990000001A",
        10,
        [0, 0.1, 0.2],
    ),
    "IDEAM": (
        "CodigoEstacion,NombreEstacion,Variable,Parametro,Fecha,Unidad,Valor,NivelAprobacion\n"
        "99001,ALTO,TEMPERATURA,Temperatura media,2020-03-14 00:00,°C,21,Definitivo\n"
        + "".join(
            f"99001,ALTO,PRECIPITACION,Día pluviométrico,2020-03-{day} 00:00,mm,{value},Preliminar\n"
            for day, value in ((14, 1.5), (15, 0), (16, 4))
        ),
        "99001",
        1440,
        [1.5, 0, 4],
    ),
    "BMKG": (
        "ID WMO,: 99001,\nLintang,: -6.50000,\nBujur,: 106.75000,\n,,\nTanggal,Tn,RR\n"
        "14-03-2020,23.5,12.5\n15-03-2020,23.5,8888\n16-03-2020,23.5,9999\n17-03-2020,23.5,0\n,,\n"
        "Keterangan :,,\n8888: data tidak terukur,,\n",
        "99001",
        1440,
        [12.5, 0, NAN, 0],
    ),
    "USGS RDB": (
        "# Data provided for site 01999000\n"
        + RDB.format(7)
        + "USGS\t01999000\t2020-11-01 01:30\tAKDT\t55\t0.10\tA\n"
        "USGS\t01999000\t2020-11-01 01:45\tAKDT\t55\tEqp\tP\n"
        "USGS\t01999000\t2020-11-01 01:00\tAKST\t55\t0.00\tA\n"
        "USGS\t01999000\t2020-11-01 01:15\tAKST\t55\t0.05\tA\n",
        "01999000",
        15,
        [2.54, NAN, 0, 1.27],
    ),
    "USGS dataRetrieval": (
        ",agency_cd,site_no,Date,X_00045_00006,X_00045_00006_cd\n"
        "1,USGS,1999000,2020-03-14,0.5,A\n2,USGS,1999000,2020-03-15,0,A\n",
        "01999000",
        1440,
        [12.7, 0],
    ),
    "Mesonet CSV": (
        mesonet([0] * 5 + [0.03] * 20 + [0, 0.01, -996]),
        "NRMN",
        5,
        [NAN, 0, 0, 0, 0, 0.762] + [0] * 20 + [0.254, NAN],
    ),
    "Open-Meteo": (
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
        "52.5,-1.25,NaN,0,GMT,GMT\n\ntime,precipitation_probability (%),precipitation (inch)\n"
        "2020-03-14T00:00,50,0.1\n2020-03-14T01:00,50,0\n2020-03-14T02:00,50,NaN\n\n"
        "time,precipitation_sum (inch)\n2020-03-14,0.1\n",
        "gauge",
        60,
        [2.54, 0, NAN],
    ),
    "NASA POWER": (
        "-BEGIN HEADER-\nNASA/POWER Source Native Resolution Hourly Data\n"
        "Location: Latitude  52.5   Longitude -1.25\n"
        "PRECTOTCORR     MERRA-2 Precipitation Corrected (mm/day)\n-END HEADER-\n"
        "YEAR,MO,DY,HR,T2M,PRECTOTCORR\n2020,3,14,0,5.5,48.0\n2020,3,14,1,5.5,-999\n2020,3,14,2,5.5,0.0\n",
        "gauge",
        60,
        [2, NAN, 0],
    ),
}
FORMS = FIXED | SEPARATED


def check(record, form):
    _, station, step, depths = FORMS[form]
    assert (record.station.item().lower(), record.integration_time) == (station.lower(), step)
    np.testing.assert_allclose(record[:, 0], depths, rtol=1e-5)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_read_as_specified(read, form):
    check(read(FORMS[form][0]), form)
    described = read_any_table(Source("gauge.csv", "gauge", FORMS[form][0].encode())).declared
    assert described.format.evidence == "declared"
    assert form.split()[0] in described.format.value


@pytest.mark.parametrize("form", SEPARATED)
def test_a_form_saved_again_is_read_alike(read, form):
    text, saved = FORMS[form][0], io.StringIO()
    old = max("\t;,", key=text.count)
    rows = csv.reader(io.StringIO(re.sub(r"2020-03-(\d\d)T?", r"\1/03/2020 ", text).lower()), delimiter=old)
    writer = csv.writer(saved, delimiter=";" if old == "," else ",", quoting=csv.QUOTE_ALL)
    writer.writerows([cell.strip() for cell in row] for row in rows)
    check(read(saved.getvalue().encode("utf-16")), form)


@pytest.mark.parametrize("form", ["GHCN dly", "GSOD op", "ISD hourly", "ISD-Lite", "HadUKP daily"])
def test_a_record_cut_short_is_named(read, form):
    lines = FORMS[form][0].splitlines()
    with pytest.raises(RainmapError, match=f"line {len(lines) + 1}: it is no whole"):
        read("\n".join([*lines, lines[-1][:30]]))


@pytest.mark.parametrize(
    ("form", "place"),
    [
        ("ISD hourly", (51.5, -0.25)),
        ("Met Office historic", (52.5, -1.25)),
        ("MIDAS daily", (52.5, -1.25)),
        ("BMKG", (-6.5, 106.75)),
        ("CEMADEN", (-10.5, -37.5)),
        ("Open-Meteo", (52.5, -1.25)),
    ],
)
def test_positions(read, form, place):
    record = read(FORMS[form][0])
    assert (record.lat.item(), record.lon.item()) == place


@pytest.mark.parametrize(("written", "degrees"), [("-,694", -0.694), (",03", 0.03), ("-1,5", -1.5)])
def test_inmet_positions_without_a_leading_zero(read, written, degrees):
    record = read(
        f"REGIAO:;N\nCODIGO (WMO):;A999\nLATITUDE:;{written}\nLONGITUDE:;-48,5\n"
        "Data;Hora UTC;PRECIPITACAO TOTAL, HORARIO (mm)\n2020/03/14;0000 UTC;,2\n2020/03/14;0100 UTC;0\n"
    )
    assert record.lat.item() == degrees


def test_options_overrule_the_provider(read):
    assert read(columns_of(0, 25, 3), units="mm", variable="PRCP").sum() == 28
    assert read(GHCN_ROWS, variable="PRCP").sum() == 2.5
    both = "station,valid,p01i,p01m\nXYZ,2020-03-14 00:53,0.1,2.5\nXYZ,2020-03-14 01:53,0,0\n"
    assert read(both, variable="p01m").sum() == 2.5


def test_airport_reports_in_local_time_keep_the_repeated_hour(read):
    times = pd.date_range("2020-10-31 00:53", periods=48, freq="h", tz="America/New_York")
    text = "station,valid,p01m\n" + "".join(f"XYZ,{t:%Y-%m-%d %H:%M},{n % 2}\n" for n, t in enumerate(times))
    assert read(text)[:, 0].values.tolist() == [0, 1] * 24


def test_each_usgs_site_has_its_own_heading(read):
    blocks = (
        f"# Data provided for site {site}\n"
        + RDB.format(site[-1])
        + "".join(f"USGS\t{site}\t2020-03-14 00:{n}0\tEST\t55\t{n * depth}\tA\n" for n in range(3))
        for site, depth in (("01999001", 0.1), ("01999002", 0.2))
    )
    np.testing.assert_allclose(read("".join(blocks)).sum("time"), [7.62, 15.24], rtol=1e-5)


def test_an_ecad_archive_places_its_stations(tmp_path):
    with zipfile.ZipFile(tmp_path / "eca.zip", "w") as archive:
        archive.writestr("RR_STAID000077.txt", FORMS["ECA&D"][0])
        archive.writestr(
            "stations.txt", "ECA&D\n\nSTAID,STANAME   ,CN,      LAT,       LON,HGHT\n\n"
            "   77,UPTON, LOW,GB,+52:30:00,-000:15:00,  74\n",
        )  # fmt: skip
        archive.writestr(
            "sources.txt", "STAID, SOUID,SOUNAME,CN,LAT,LON\n77,101,UPTON,GB,+52:30:00,-000:15:00\n"
        )
    record = open_rainfall(tmp_path / "eca.zip")
    assert (record.lat.item(), record.lon.item()) == (52.5, -0.25)


def test_the_ghcn_station_list(read, tmp_path):
    (tmp_path / "list.txt").write_text(f"{ID}  35.5000 -106.2500 1600.0 NM UPTON 2 NW\n")
    record = read(GHCN_ROWS, stations=tmp_path / "list.txt")
    assert (record.lat.item(), record.lon.item(), record.altitude.item()) == (35.5, -106.25, 1600)


def test_a_region_of_nasa_power_has_a_site_for_each_cell(read):
    rows = (f"{lat},10.0,2020,{day},{lat}\n" for day in (74, 75) for lat in (1.0, 1.5))
    record = read(
        "-BEGIN HEADER-\nNASA/POWER Daily Data\nPRECTOTCORR     MERRA-2 Precipitation Corrected (mm/day)\n"
        "-END HEADER-\nLAT,LON,YEAR,DOY,PRECTOTCORR\n" + "".join(rows)
    )
    np.testing.assert_allclose(record.sum("time"), 2 * record.lat)


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("station,date,prcp\nUpton,2020-03-14,25\nUpton,2020-03-15,0\n", 25),
        (f"STATION,DATE,PRCP\n{ID},2020-01,25\n{ID},2020-02,30\n{ID},2020-03,40\n", 95),
        (mesonet([0, 0.2, 0.4, 0, 0.2]), 0.8),
    ],
)
def test_tables_that_only_share_headings_are_left_alone(read, text, total):
    assert read(text).sum() == pytest.approx(total)


@pytest.mark.parametrize(
    "text",
    [
        dly("TMAX", [(150, "  7")]),
        isd("03140900", "FM-12"),
        "STAID, SOUID, DATE, TG, Q_TG\n1,2,20200314,55,0\n",
        FORMS["USGS RDB"][0].replace("00045", "00065"),
    ],
)
def test_files_without_rain_say_so(read, text):
    with pytest.raises(RainmapError, match="precipitation"):
        read(text)


def test_a_station_that_reports_only_when_it_rains_is_asked_about(read):
    text = "".join(
        isd(f"03{day}{hour:02d}53", "FM-15", *["01001095"] * (hour in (3, 4, 20)))
        for day in range(14, 24)
        for hour in range(24)
    )
    with pytest.raises(RainmapError, match="--absent dry"):
        read(text)
    record = read(text, absent="dry")
    assert (record.integration_time, record.sum(), record.isnull().sum()) == (60, 30, 0)


@pytest.mark.parametrize("form", FORMS)
def test_a_damaged_file_gives_a_table_or_one_message(form):
    random, text = np.random.default_rng(1), FORMS[form][0]
    for _ in range(int(os.environ.get("RAINMAP_FUZZ_ROUNDS", 2))):
        start = random.integers(len(text))
        filler = random.choice(["", "\n", ",", ";", '"', "x", "9" * 12, "-", " ", "é", "inf"])
        damaged = text[:start] + filler + text[start + random.choice([0, 1, 8, 80, len(text)]) :]
        with suppress(RainmapError):
            read_any_table(Source("gauge.csv", "gauge", damaged.encode()))


def test_the_minute_of_routine_reports_may_move(read):
    minutes = [56] * 8 + [54] + [56] * 4 + [53] * 4
    rows = (f"XYZ,2020-03-14 {hour:02d}:{minute},{hour % 2}\n" for hour, minute in enumerate(minutes))
    expected = np.where(np.arange(17) == 8, NAN, np.arange(17) % 2)
    np.testing.assert_array_equal(read("station,valid,p01m\n" + "".join(rows))[:, 0], expected)


def test_bmkg_with_its_legend_beside_the_table(read):
    record = read(
        "TANGGAL,RR,,ID WMO,99001\n14-03-2020,1.5,,Lintang,-710.000\n15-03-2020,0,,Bujur,11.025.000\n"
        "16-03-2020,2,,KETERANGAN:,\n17-03-2020,0,,,\n"
    )
    assert (record.station.item(), record.sum()) == ("99001", 3.5)
    assert "lat" not in record.coords


def test_a_mesonet_total_after_a_gap_is_no_downpour(read):
    assert read(mesonet([-996] * 24 + [0.17, 0, 0, 0])).sum() == 0


@pytest.mark.parametrize(("parameter", "january"), [("PRECTOTCORR", 62), ("PRECTOTCORR_SUM", 2)])
def test_nasa_power_months_are_rates_or_sums(read, parameter, january):
    record = read(
        f"-BEGIN HEADER-\nNASA/POWER Monthly and Annual\n{parameter}     MERRA-2 Precipitation (mm/day)\n"
        "-END HEADER-\nPARAMETER,YEAR,JAN,FEB,MAR,APR,MAY,JUN,JUL,AUG,SEP,OCT,NOV,DEC,ANN\n"
        f"{parameter},2020{',2.0' * 13}\nT2M,2020{',9.5' * 13}\n"
    )
    assert (record.size, record[0, 0]) == (12, january)


def test_lcd_without_hourly_values_gives_its_days(read):
    rows = (
        f"USW00099001,2020-03-{14 + n}T23:59:00,SOD,{v},\n" for n, v in enumerate((0.3, 0, 2.5, 4.1, 12.7))
    )
    record = read("STATION,DATE,REPORT_TYPE,DailyPrecipitation,HourlyPrecipitation\n" + "".join(rows))
    assert (record.integration_time, record.sum()) == (1440, pytest.approx(19.6))


def test_two_series_of_one_ideam_station_are_not_merged(read):
    text = (
        FORMS["IDEAM"][0] + "99001,ALTO,PRECIPITACION,Precipitación total mensual,2020-03-01 00:00,mm,99,\n"
    )
    with pytest.raises(RainmapError, match="several series"):
        read(text)


@pytest.mark.parametrize("station", ["72503014732.0", "7.2503E+10", "La Guardia"])
def test_gsod_stays_in_inches_whatever_became_of_its_identifier(read, station):
    rows = [
        f"{station},2021-01-0{day},{depth},G,999.9" for day, depth in enumerate(("0.10", "99.99", "1.00"), 1)
    ]
    opened = read("\n".join(["STATION,DATE,PRCP,PRCP_ATTRIBUTES,SNDP", *rows]))
    np.testing.assert_allclose(opened[:, 0], [2.54, np.nan, 25.4])
