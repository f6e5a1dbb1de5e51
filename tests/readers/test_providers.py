import json

import numpy as np
import pandas as pd
import pytest

from rainmap import open_rainfall

PROVIDERS = {
    "DWD daily": (
        "STATIONS_ID;MESS_DATUM;QN_6;  RS; RSF;SH_TAG;eor\n"
        "  44;20200101;9;0.6;6;0;eor\n"
        "  44;20200102;9;-999;0;0;eor\n"
        "  44;20200103;9;0.0;0;0;eor\n",
        "00044",
        1440,
        [0.6, np.nan, 0],
    ),
    "DWD 10 minutes": (
        "STATIONS_ID;MESS_DATUM;  QN;RWS_DAU_10;RWS_10;RWS_IND_10;eor\n"
        "44;202001010000;3;10;0.13;1;eor\n"
        "44;202001010010;3;0;0.00;0;eor\n",
        "00044",
        10,
        [0.13, 0],
    ),
    "DWD 1 minute": (
        "STATIONS_ID;MESS_DATUM_BEGINN;MESS_DATUM_ENDE;QN;RS_01;RTH_01;eor\n"
        "44;202001010000;202001010002;3;0.00;0;eor\n"
        "44;202001010003;202001010003;3;0.05;0;eor\n",
        "00044",
        1,
        [0, 0, 0, 0.05],
    ),
    "KNMI daily": (
        "# STN      LON(east)   LAT(north)     ALT(m)  NAME\n"
        "# 260:  5.180  52.100  1.90  De Bilt\n"
        "# STN,YYYYMMDD,   DR,   RH,  RHX\n"
        "#\n"
        "  260,20200101,  3,   12,   5\n"
        "  260,20200102,  0,   -1,  -1\n",
        "260",
        1440,
        [1.2, 0],
    ),
    "KNMI rain station": (
        "STN,YYYYMMDD,   RD,   SX,\n"
        "831,20200101,   12,     ,\n"
        "831,20200102,     ,     ,\n"
        "831,20200103,    0,    0,\n",
        "831",
        1440,
        [1.2, np.nan, 0],
    ),
    "INMET daily": (
        "Nome: SERRA\n"
        "Codigo Estacao: A999\n"
        "Latitude: -15.5\n"
        "Longitude: -47.5\n"
        "\n"
        "Data Medicao;PRECIPITACAO TOTAL, DIARIO (AUT)(mm);TEMPERATURA MEDIA, DIARIA (AUT)(°C);\n"
        "2020-01-01;,8;21,5;\n"
        "2020-01-02;null;22;\n"
        "2020-01-03;0;22;\n",
        "A999",
        1440,
        [0.8, np.nan, 0],
    ),
    "GSDR": (
        "Station ID: XX_1\n"
        "Start datetime: 2020010100\n"
        "End datetime: 2020010106\n"
        "New Timestep: 3hr\n"
        "New Units: mm\n"
        "No data value: -888\n"
        "Other:\n"
        "0\n"
        "-888\n"
        "1.5\n",
        "XX_1",
        180,
        [0, np.nan, 1.5],
    ),
    "TOA5": (
        '"TOA5","Hill","CR1000"\n'
        '"TIMESTAMP","RECORD","Rain_Tot"\n'
        '"TS","RN","inch"\n'
        '"","","Tot"\n'
        '"2020-01-01 01:00:00",0,0.1\n'
        '"2020-01-01 02:00:00",1,"NAN"\n'
        '"2020-01-01 03:00:00",2,0\n',
        "Hill",
        60,
        [2.54, np.nan, 0],
    ),
    "AQUARIUS": (
        "#Data Set Export - Rainfall.Primary@R77\n"
        "Timestamp (UTC+08:00),Value (mm),Grade Code\n"
        "2020-01-01 00:15:00,0.5,10\n"
        "2020-01-01 00:30:00,0,10\n",
        "R77",
        15,
        [0.5, 0],
    ),
    "HOBO with a bounce": (
        '"Plot Title: Farm"\n'
        '"#","Date Time, GMT-05:00","Event, mm (LGR S/N: 1)","Host Connected (LGR S/N: 1)"\n'
        "1,06/28/2020 10:00:10 AM,0.0,\n"
        "2,06/28/2020 10:01:10 AM,0.2,\n"
        "3,06/28/2020 10:01:11 AM,0.4,\n"
        "4,06/28/2020 10:01:40 AM,0.6,\n"
        "5,06/28/2020 10:02:40 AM,,Logged\n"
        "6,06/28/2020 10:03:00 AM,0.6,\n",
        "Farm",
        1,
        [0, 0.4, 0, 0],
    ),
}


@pytest.mark.parametrize("product", PROVIDERS)
def test_sibling_products(read, product):
    text, station, step, depths = PROVIDERS[product]
    record = read(text)
    assert (record.station.item(), record.integration_time) == (station, step)
    np.testing.assert_allclose(record[:, 0], depths, rtol=1e-6)


def test_reference_station_files(cli, reference):
    expected = pd.read_csv(reference / "expected.csv", index_col="file").drop(columns="note")
    rows = expected[~expected.index.str.startswith("grids/")]
    assert len(rows) == 13
    for name, row in rows.iterrows():
        summary = json.loads(cli("inspect", reference / name, "--json").stdout)
        assert [summary[key] for key in row.dropna().index] == pytest.approx(list(row.dropna()), rel=1e-3), (
            name
        )


def test_a_tip_log_equals_its_independent_reading(reference):
    ours = open_rainfall(reference / "station-files/iMHEA_PIU_06_PO_01_raw.csv")
    theirs = pd.read_csv(reference / "one-minute/series/andes_PIU_06_PO_01.csv.gz")
    assert ours.sum() == pytest.approx(theirs.depth_mm.sum(), rel=0.01)
    assert ours.count() / 525960 == pytest.approx(2.1, abs=0.01)
