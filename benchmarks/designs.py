"""The designs that every interval and test is tried on, each with 45 to 50 units and 50 periods."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import pthresh_lite as pt
from pthresh_lite.simulate import SimulatedPanel

EFFECT = 0.75
EXPONENTS = np.linspace(0.05, 0.45, 50)


@dataclass(frozen=True)
class Design:
    settings: dict[str, Any]  # of simulate_panel
    real_regressors: bool = False

    def draw(self, rng: np.random.Generator, **changes: Any) -> SimulatedPanel:
        settings: dict[str, Any] = {"delta": EFFECT} | self.settings | changes
        if self.real_regressors:
            return _on_real_regressors(pt.simulate_panel(45, 50, rng=rng, **settings))
        return pt.simulate_panel(50, 50, rng=rng, **settings)


def _on_real_regressors(panel: SimulatedPanel) -> SimulatedPanel:
    """The same coefficients and errors, with the application's savings and openness.

    Savings are scaled to the mean square of the simulated x1. Openness is standardised in each
    country and spread like the simulated x2, so that a common threshold is possible.
    """
    data, truth = pt.datasets.feldstein_horioka(), panel.truth
    savings, openness = (data[name].to_numpy().reshape(45, 50) for name in ("savings", "openness"))
    x1 = savings * np.sqrt(3 / np.mean(savings**2))
    x2 = 1 + np.sqrt(2) * stats.zscore(openness, axis=1)
    beta1, beta2, delta = truth.params.to_numpy().T[..., None]
    low = x2 <= truth.thresholds.to_numpy()[:, None]
    y = beta1 * x1 + beta2 * x2 + delta * x1 * low + truth.errors
    columns = pd.DataFrame({"y": y.ravel(), "x1": x1.ravel(), "x2": x2.ravel()})
    return panel._replace(data=panel.data.assign(**columns))


DESIGNS = {
    "base": Design({}),
    "effect 0.3": Design({"delta": 0.3}),
    "effect 0.15": Design({"delta": 0.15}),
    "heteroskedastic": Design({"heteroskedastic": True}),
    "AR(1) 0.8": Design({"error_ar": 0.8}),
    "both, effect 0.3": Design({"heteroskedastic": True, "error_ar": 0.8, "delta": 0.3}),
    "t(3) errors": Design({"tail_df": 3}),
    "two switch": Design({"n_regressors": 3, "n_switching": 2}),
    "20% missing": Design({"missing": 0.2}),
    "skewed factors": Design({"skewed_factors": True}),
    "related loadings": Design({"loading": 2, "loading_sd": 0.8, "loading_correlation": 0.9}),
    # The rest break an assumption of the paper.
    "exponents differ": Design({"delta": 2.0, "shrink": EXPONENTS}),
    "factor in y only": Design({"outcome_factor": 1.0}),
    "q trends": Design({"trend": 3.0}),
    "real x, AR(1) 0.8": Design({"error_ar": 0.8}, real_regressors=True),
}
WITHIN_ASSUMPTIONS = list(DESIGNS)[:11]
