"""A long CSV of twenty million rows against pandas, and against a tenth of it."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import measure, rain, report

STATIONS = 100
OURS = "import sys, rainmap; assert rainmap.open_rainfall(sys.argv[1]).count() == int(sys.argv[2])"
PEER = "import sys, pandas; pandas.read_csv(sys.argv[1], parse_dates=['time'])"


def write(path: Path, rows: int) -> int:
    stamps = (
        pd.date_range("2000", periods=rows // STATIONS, freq="h").strftime("%Y-%m-%d %H:%M").to_numpy(object)
    )
    valid = 0
    with path.open("w") as file:
        file.write("station,time,rain_mm\n")
        for station in range(STATIONS):
            depths = rain((stamps.size,), station).astype(float).round(1)
            distinct, which = np.unique(depths, return_inverse=True)
            texts = np.array([f",{depth}\n".replace("nan", "") for depth in distinct], object)
            file.write("".join(f"{station:05d}," + stamps + texts[which]))
            valid += np.isfinite(depths).sum()
    return valid


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path, results = Path(folder) / "long.csv", []
        for rows in (2_000_000, 20_000_000):
            results.append(measure([sys.executable, "-c", OURS, path, write(path, rows)], 2))
        peer = measure([sys.executable, "-c", PEER, path], 2)
    (tenth_seconds, tenth_memory), (seconds, memory) = results
    report(
        f"20 million rows ({seconds:.1f} s, {memory:.1f} GB) / pandas.read_csv",
        seconds / peer[0],
        "×",
        at_most=2,
    )
    report("ten times the rows: time", seconds / tenth_seconds, "×", at_most=11)
    report("ten times the rows: memory", memory / tenth_memory, "×", at_most=11)
