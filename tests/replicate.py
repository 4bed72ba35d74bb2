"""Reproduce the paper's Table 1 with whatever copy of the module is installed."""

import numpy as np

import pthresh_lite as pt

TABLE_1 = [
    [0.722, 0.426, 0.502, 0.855, 1.028, -0.517, 1.316],
    [0.089, 0.327, -0.053, 0.096, 0.239, -0.749, 0.876],
    [-0.087, 0.266, -0.211, -0.138, 0.047, -0.596, 0.769],
    [51.684, 40.687, 26.752, 38.105, 63.868, 11.038, 191.922],
]


def application(**options):
    return pt.ThresholdModel(
        pt.datasets.feldstein_horioka(),
        outcome="investment",
        regressors=["savings", "openness"],
        threshold="openness",
        switching=["savings"],
        unit="isocode",
        time="year",
        regime="above",
        **options,
    )


if __name__ == "__main__":
    table = application(grid=100).fit_heterogeneous().describe()
    np.testing.assert_allclose(table, TABLE_1, atol=1e-3, rtol=0)
    print(pt.__file__)
