"""Times `loopfit inspect` against pandas' reader, on a table and on one ten times as long.

Usage: python benches/csv_speed.py target/release/loopfit. It needs numpy and pandas.
loopfit's time includes its start and its checks of the data; pandas' is `read_csv` alone.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

# A child's peak memory starts at its parent's, so a small process stands between.
MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def measure(program: str, file: Path) -> tuple[float, float, float]:
    """Seconds of loopfit, its megabytes, and seconds of pandas."""
    command = [sys.executable, "-c", MEASURE, program, "inspect", str(file), "--json"]
    seconds, kilobytes = map(float, subprocess.check_output(command).split())
    began = time.perf_counter()
    pd.read_csv(file)
    return seconds, kilobytes / 1e3, time.perf_counter() - began


def main(program: str) -> None:
    random = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        for rows in [200_000, 2_000_000]:
            file = Path(folder, "table.csv")
            table = np.column_stack([np.arange(rows) / 2048, random.standard_normal((rows, 4))])
            header = "time [s],a [N],b [m],c [m],d [m]"
            np.savetxt(file, table, ["%.8f"] + ["%.6g"] * 4, ",", header=header, comments="")
            runs = [measure(program, file) for _ in range(7)]
            ours, memory, peer = (statistics.median(each) for each in zip(*runs, strict=True))
            print(f"{rows} rows: loopfit {ours:.3f} s in {memory:.0f} MB, pandas {peer:.3f} s")


if __name__ == "__main__":
    main(sys.argv[1])
