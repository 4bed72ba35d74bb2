import matplotlib
import pytest
from built_site import address, browser, visit  # noqa: F401 (fixtures)

import pthresh_lite as pt

matplotlib.use("Agg")


@pytest.fixture
def small():
    return pt.simulate_panel(8, 30, rng=0)


@pytest.fixture
def ragged():
    """Gaps, a period that nobody has, a late starter, ties, and very different scales."""
    panel = pt.simulate_panel(8, 44, n_regressors=3, n_switching=2, missing=0.1, gamma_sd=0, rng=1)
    data = panel.data.query("time != 20 and not (unit == 2 and time < 8)")
    data = data.assign(x1=data["x1"] * 1e7, x2=data["x2"] * 1e-6, x3=data["x3"].round(1))
    return panel._replace(data=data)
