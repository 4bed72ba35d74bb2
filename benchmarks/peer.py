"""One estimate and a 300-draw test at N = 565, T = 14, beside PyPI's pyxthreg if it is installed.

pyxthreg fits a simpler model: common slopes and fixed effects, with no factors. A cold run is the
first one in a new process, imports and compilation included.
"""

import contextlib
import importlib.util
import io
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd


def ours(data: pd.DataFrame) -> None:
    import pthresh_lite as pt

    model = pt.ThresholdModel(
        data, outcome="y", regressors=["x1", "x2"], threshold="x2", switching=["x1"],
        unit="unit", time="time", trim=0.05, grid=400,
    )  # fmt: skip
    model.pooled_linearity_test(300, rng=0, support="pooled")
    model.fit_pooled(support="pooled")


def theirs(data: pd.DataFrame) -> None:
    from pyxthreg import ThresholdPanel

    model = ThresholdPanel(
        data=data, dep="y", indep=["x2"], rx=["x1"], qx="x2", entity_col="unit", time_col="time"
    )
    model.fit(thnum=1, trim=0.05, grid=400, bs=300)


def time_here(name: str, path: str) -> None:
    data, times = pd.read_csv(path), []
    for _ in range(4):
        start = time.perf_counter()
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            (ours if name == "pthresh_lite" else theirs)(data)
        times.append(time.perf_counter() - start)
    print(f"{name}: cold {times[0]:.2f} s, warm {min(times[1:]):.2f} s")


def compare() -> None:
    import pthresh_lite as pt

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "panel.csv")
        pt.simulate_panel(565, 14, gamma_sd=0, rng=0).data.to_csv(path, index=False)
        threads = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"]
        environment = os.environ | dict.fromkeys(threads, "1") | {"NUMBA_CACHE_DIR": folder}
        for name in ("pthresh_lite", "pyxthreg"):
            if importlib.util.find_spec(name) is None:
                print(f"{name} is not installed; `pip install {name}` adds it to the comparison")
            else:
                subprocess.run([sys.executable, __file__, name, path], env=environment, check=True)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        time_here(*sys.argv[1:])
    else:
        compare()
