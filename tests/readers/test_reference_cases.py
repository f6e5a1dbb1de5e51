"""Providers' files and known traps, against an independent reading of each."""

import csv
import json
import os
import shlex
from pathlib import Path

import pyproj
import pytest
from typer.testing import CliRunner

import rainmap
from rainmap.cli.commands import app

FOLDERS = ("cases/tables", "cases/grids", "provider-tables", "provider-grids")


def cases():
    if not (data := os.environ.get("RAINMAP_REFERENCE_DATA")):
        return [pytest.param(None, id="without data")]
    return [
        pytest.param(row | {"file": f"{folder}/{row['file']}"}, id=f"{folder}/{row['file']}")
        for folder in FOLDERS
        for row in csv.DictReader((Path(data) / folder / "expected.csv").read_text().splitlines())
    ]


def wettest_place(path, options):
    named = {flag[2:].replace("-", "_"): value for flag, value in zip(options[::2], options[1::2])}
    totals = rainmap.open_rainfall(path, **named).sum("time").compute()
    cell = totals.isel(totals.argmax(...))
    if "lat" in cell.coords:
        return float(cell.lat), float(cell.lon)
    to_degrees = pyproj.Transformer.from_crs(pyproj.CRS.from_cf(cell.crs.attrs), 4326, always_xy=True)
    return to_degrees.transform(float(cell.x), float(cell.y))[::-1]


@pytest.mark.parametrize("case", cases())
@pytest.mark.slow
def test_case(reference, case):
    path, options = reference / case["file"], shlex.split(case["options"])
    run = CliRunner().invoke(app, ["inspect", str(path), *options, "--json"], catch_exceptions=False)
    summary = {} if run.exit_code else json.loads(run.stdout)
    said = " ".join(summary.get("warnings", [run.stderr])).replace(str(path), "").replace(path.name, "")
    if case.get("or_names") and case["or_names"].lower() in said.lower():
        return
    assert summary, said
    assert summary["integration_time_min"] == float(case["step_min"])
    assert summary["total_mm"] == pytest.approx(float(case["total_mm"]), rel=0.005, abs=0.006)
    if case.get("sites"):
        assert summary["sites"] == int(case["sites"])
    if case.get("lat"):
        lat, lon = wettest_place(path, options)
        assert (lat, (lon + 180) % 360 - 180) == pytest.approx(
            (float(case["lat"]), float(case["lon"])), abs=0.01
        )
