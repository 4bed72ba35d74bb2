"""Hansen's model, one threshold and a 300-draw test, beside PyPI's pyxthreg if it is installed.

Both get 565 units, 14 periods, the same 400 candidates and one thread. A cold run is the first
one in a new process, imports and compilation included.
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

import numpy as np
import pandas as pd

TRIM, CANDIDATES, DRAWS = 0.05, 400, 300


def ours(data: pd.DataFrame) -> float:
    import pthresh_lite as pt

    # pyxthreg's candidates: evenly spaced ranks between the trimmed ends.
    q, cut = np.sort(data["x2"]), int(TRIM * len(data))
    grid = q[np.linspace(cut, len(q) - 1 - cut, CANDIDATES).round().astype(int)]
    model = pt.HomogeneousModel(
        data, outcome="y", regressors=["x1", "x2"], threshold="x2", switching=["x1"],
        unit="unit", time="time", averages=[], trim=TRIM - 0.001, grid=grid,
    )  # fmt: skip
    model.threshold_tests(1, DRAWS, rng=0)
    fit = model.fit()
    fit.threshold_sets()
    return float(fit.thresholds[0])


def theirs(data: pd.DataFrame) -> float:
    from pyxthreg import ThresholdPanel

    model = ThresholdPanel(
        data=data, dep="y", indep=["x2"], rx=["x1"], qx="x2", entity_col="unit", time_col="time"
    )
    model.fit(thnum=1, trim=TRIM, grid=CANDIDATES, bs=DRAWS, n_jobs=1)
    return float(model.results["thresholds"][0])


def time_here(name: str, path: str) -> None:
    data, times = pd.read_csv(path), []
    for _ in range(8):
        start = time.process_time()
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            threshold = (ours if name == "pthresh_lite" else theirs)(data)
        times.append(time.process_time() - start)
    print(f"{name}: threshold {threshold:.5f}, cold {times[0]:.2f} s, warm {min(times[1:]):.3f} s")


def compare() -> None:
    import pthresh_lite as pt

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "panel.csv")
        panel = pt.simulate_panel(565, 14, n_factors=0, beta_sd=0, gamma_sd=0, rng=0)
        panel.data.to_csv(path, index=False)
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
