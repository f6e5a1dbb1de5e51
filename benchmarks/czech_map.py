"""The national map from 424 hourly gauges, and the start-up of the command line."""

import os
import sys
import tempfile
from pathlib import Path

from harness import RAINMAP, measure, report

if __name__ == "__main__":
    data = Path(os.environ["RAINMAP_REFERENCE_DATA"]) / "czech-hourly"
    link = ["--frequency", 20, "--polarization", "V", "--satellite", 19.2, "--rain-height", 3.2]
    with tempfile.TemporaryDirectory() as folder:
        command = [*RAINMAP, "map", data / "rainfall.csv.gz", "--stations", data / "stations.csv", *link]
        for run in ("first run, which compiles the kernels", "later runs"):
            env = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/compiled"}
            seconds, memory = measure([*command, "--region", "CZ", "-o", f"{folder}/map"], env=env)
            report(f"map, {run}", seconds, "s", at_most=20)
            report("  peak memory", memory, "GB", at_most=1.5)
    peer, _ = measure([sys.executable, "-c", f"import pandas; pandas.read_csv(r'{data}/rainfall.csv.gz')"], 3)
    report("later runs / reading the file with pandas", seconds / peer, "×")
    report("rainmap --help", measure([*RAINMAP, "--help"], 5)[0], "s", at_most=0.5)
