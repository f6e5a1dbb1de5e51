"""Files that are read later than they were opened, and time axes with holes."""

import numpy as np
import pytest
import xarray as xr
from synthetic import rain, record

import rainmap
from rainmap import RainmapError, RainmapWarning
from rainmap.statistics.tally import chunk


def cells(seed=0):
    return record(rain((8784, 2, 2), seed), lat=[50, 50.02], lon=[14, 14.02]).rename("rain")


def test_a_record_stays_with_the_file_that_was_opened(tmp_path, monkeypatch):
    for seed, name in enumerate("ab"):
        (tmp_path / name).mkdir()
        cells(seed).to_netcdf(tmp_path / name / "rain.nc")
    monkeypatch.chdir(tmp_path / "a")
    opened = rainmap.open_rainfall("rain.nc")
    monkeypatch.chdir(tmp_path / "b")
    np.testing.assert_array_equal(opened, cells(0))
    (tmp_path / "b/rain.nc").replace(tmp_path / "a/rain.nc")
    with pytest.raises(RainmapError, match="not the file that was opened"):
        opened.compute()
    (tmp_path / "a/rain.nc").unlink()
    with pytest.raises(RainmapError, match="not there now"):
        opened.compute()


@pytest.mark.parametrize("kind", ["grid", "stations"])
@pytest.mark.parametrize(
    ("calendar", "encoding"),
    [("standard", {}), ("standard", {"dtype": "i4", "_FillValue": -1}), ("noleap", {})],
)
def test_steps_with_blank_stamps_are_left_out(tmp_path, kind, calendar, encoding):
    data = cells() if kind == "grid" else cells().isel(lat=0, drop=True).rename(lon="station")
    hours = np.arange(8784.0)
    hours[[0, 100, 101, 8783]] = np.nan
    time = xr.Variable("time", hours, {"units": "hours since 2020-01-01", "calendar": calendar})
    data.assign_coords(time=time).to_netcdf(tmp_path / "rain.nc", encoding={"time": encoding})
    if (kind, calendar) == ("stations", "noleap"):
        with pytest.raises(RainmapError, match="real calendar"):
            rainmap.open_rainfall(tmp_path / "rain.nc")
        return
    with pytest.warns(RainmapWarning, match="4 steps have a blank time stamp"):
        curve = rainmap.exceedance_curve(opened := rainmap.open_rainfall(tmp_path / "rain.nc"))
    assert float(opened.sum()) == pytest.approx(float(data[np.isfinite(hours)].sum()), rel=1e-5)
    assert (curve.valid_samples == 8780).all()


def test_no_bad_index_reaches_the_kernel():
    blank = cells().assign_coords(time=cells().time.where(np.arange(8784) != 5))
    with pytest.raises(RainmapError, match="1 of the record's time stamps are blank"):
        rainmap.exceedance_curve(blank)
    block = np.ones((2, 3), np.float32)
    for month, edges in (([0, 24], (0, 3)), ([-1, 0], (0, 3)), ([0], (0, 3)), ([0, 0], (0, 4))):
        with pytest.raises(IndexError):
            chunk(block, np.array(month), edges, 100)
