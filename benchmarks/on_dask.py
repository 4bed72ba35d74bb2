"""Check that `monte_carlo` gives the same numbers on a local Dask cluster.

Dask is not a dependency: `pip install "dask[distributed]"` first.
"""

import joblib
import numpy as np
import pandas as pd
from common import verdict
from dask.distributed import Client

import pthresh_lite as pt


def experiment(rng: np.random.Generator) -> pd.Series:
    return pt.simulate_panel(gamma_sd=0, rng=rng).model().fit_semi_homogeneous().mean_group.params


if __name__ == "__main__":
    here = pt.monte_carlo(experiment, 200, rng=0)
    cluster = Client(n_workers=2, threads_per_worker=1, dashboard_address=None)
    with cluster, joblib.parallel_config(backend="dask"):
        there = pt.monte_carlo(experiment, 200, rng=0, n_jobs=-1)
    verdict({"200 replications are identical on Dask": here.equals(there)})
