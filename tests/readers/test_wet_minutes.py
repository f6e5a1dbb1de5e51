import gzip

import numpy as np
import pytest

import rainmap
from rainmap import RainmapError


@pytest.fixture
def archive(tmp_path):
    (tmp_path / "series").mkdir()
    (tmp_path / "sites.csv").write_text(
        "name,step_min,start,end\nfive,5,2021-01-01T00:00,2021-01-01T02:00\nsix,6,2021-01-01T00:30,2021-01-01T02:00\n"
    )
    (tmp_path / "gaps.csv").write_text("name,start,end\nfive,2021-01-01T01:25,2021-01-01T01:35\n")
    for name, stamps in (("five", ("00:05", "00:25")), ("six", ("00:54", "01:00"))):
        rows = "".join(f"2021-01-01T{stamp},1.5\n" for stamp in stamps)
        (tmp_path / f"series/{name}.csv.gz").write_bytes(gzip.compress(f"time,depth_mm\n{rows}".encode()))
    return tmp_path


def test_gauges_of_several_steps_never_pass_for_minutes(archive):
    with pytest.raises(RainmapError, match=r"steps of 5, 6 minutes\. Give --integration-time 30min"):
        rainmap.exceedance_curve(rainmap.open_rainfall(archive), allow_short=True)
    summed = rainmap.open_rainfall(archive, integration_time="30min")
    np.testing.assert_array_equal(summed.T, [[3, 0, np.nan, np.nan], [np.nan, 1.5, 1.5, 0]])
    assert rainmap.exceedance_curve(summed, allow_short=True).integration_time == 30
