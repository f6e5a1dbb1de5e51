"""No failure, kill or full disk harms what is there, and only rainmap's own files are replaced."""

import errno
import json
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import geopandas
import pytest
import shapely
from synthetic import network, rain, record

import rainmap
from rainmap import RainmapError, save
from rainmap.outputs import netcdf
from rainmap.outputs.atomic import staged
from rainmap.outputs.ownership import check_replaceable, is_rainmaps
from rainmap.outputs.saving import SUFFIXES

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits and signals")


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def test_a_failure_halfway_through_a_file_leaves_the_earlier_one(grid, tmp_path, monkeypatch):
    path = save(grid, tmp_path / "r.nc")
    before = contents(tmp_path)

    def half_written(dataset, target):
        target.write_bytes(b"half")
        raise RuntimeError("NetCDF: HDF error")

    monkeypatch.setattr(netcdf, "store_netcdf", half_written)
    with pytest.raises(RainmapError, match="disk has room"):
        save(grid, path)
    assert contents(tmp_path) == before


def test_a_failure_halfway_through_the_renaming_is_undone(tmp_path, monkeypatch):
    for name in "abc":
        (tmp_path / name).write_text("old")
    before, replace = contents(tmp_path), Path.replace

    def failing(source, target):
        if source.parts[-2:] == ("new", "b"):
            raise OSError(errno.EACCES, "in use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(RainmapError, match="in use"), staged(tmp_path, list, [tmp_path / "c"]) as scratch:
        for name in "ab":
            (scratch / name).write_text("new")
    assert contents(tmp_path) == before


@posix_only
def test_a_full_disk_gets_one_message_in_every_format(grid, tmp_path):
    (out := tmp_path / "out").mkdir()
    code = """
import json, resource, signal, sys, rainmap
from rainmap.outputs.saving import SUFFIXES
grid, outcomes = rainmap.open_rainfall(sys.argv[1]), {}
rainmap.save(grid, sys.argv[1] + ".png")
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000))
for suffix in SUFFIXES:
    try:
        rainmap.save(grid, f"{sys.argv[2]}/r{suffix}")
    except rainmap.RainmapError as error:
        outcomes[suffix] = "disk has room" in str(error)
print(json.dumps(outcomes))
"""
    run = subprocess.run(
        [sys.executable, "-c", code, save(grid, tmp_path / "g.nc"), out], capture_output=True
    )
    assert run.returncode == 0, run.stderr
    assert json.loads(run.stdout) == dict.fromkeys(SUFFIXES, True)
    assert not contents(out)


@posix_only
def test_a_killed_runs_leftovers_go_and_a_live_runs_stay(tmp_path):
    code = (
        "import os, pathlib, sys; from rainmap.outputs.atomic import staged\n"
        "with staged(pathlib.Path(sys.argv[1]), list) as scratch: (scratch / 'a').touch(); os._exit(9)"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path])
    assert contents(tmp_path)
    (tmp_path / ".rainmap-x_1a2b3c").mkdir()  # as 1.0.0 left them
    with staged(tmp_path, list) as scratch:
        (scratch / "live").touch()
        save(network(3), tmp_path / "rates.csv")
    assert set(contents(tmp_path)) == {"live", "rates.csv"}


def test_every_format_is_known_again_as_rainmaps(grid, tmp_path):
    for suffix in SUFFIXES:
        (folder := tmp_path / suffix[1:]).mkdir()
        save(grid.assign_attrs(region="Ελλάδα"), folder / f"r{suffix}", probability=0.01)
        assert [path.name for path in folder.iterdir() if not is_rainmaps(path)] == []


def test_save_never_replaces_rainfall(tmp_path):
    depths = record(rain((8760, 2)), station=["a", "b"]).rename("rain")
    depths.to_netcdf(tmp_path / "rain.nc")
    depths.to_pandas().to_csv(tmp_path / "rain.csv")
    save(rainmap.exceedance_curve(depths), tmp_path / "hourly.csv")
    before = contents(tmp_path)
    for name in before:
        rates = rainmap.to_one_minute(rainmap.exceedance_curve(rainmap.open_rainfall(tmp_path / name)))
        with pytest.raises(RainmapError, match=f"{name} is an input"):
            save(rates, tmp_path / name)
        for _ in range(2):
            save(rates, tmp_path / "elsewhere" / name)
    with pytest.raises(RainmapError, match=r"rain\.nc would be overwritten"):
        save(network(3), tmp_path / "rain.nc")
    shutil.rmtree(tmp_path / "elsewhere")
    assert contents(tmp_path) == before


def test_a_journal_that_a_gis_left_does_not_corrupt_the_next_geopackage(grid, tmp_path):
    path = save(grid, tmp_path / "r.gpkg", probability=0.01)
    code = (
        "import os, sqlite3, sys; gis = sqlite3.connect(sys.argv[1], isolation_level=None)\n"
        "gis.execute('pragma journal_mode=wal'); gis.execute('delete from layer_styles'); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", code, path], check=True)
    assert (tmp_path / "r.gpkg-wal").stat().st_size
    save(network(5), path)
    assert set(contents(tmp_path)) == {"r.gpkg"}
    assert sqlite3.connect(path).execute("pragma integrity_check").fetchall() == [("ok",)]
    assert len(geopandas.read_file(path, layer="stations")) == 5


def test_a_geopackage_with_the_users_own_layer_is_theirs(tmp_path):
    path = save(network(5), tmp_path / "r.gpkg")
    check_replaceable([path])
    geopandas.GeoDataFrame(geometry=[shapely.Point(15, 50)], crs=4326).to_file(path, layer="masts")
    with pytest.raises(RainmapError, match="more was added"):
        check_replaceable([path])
