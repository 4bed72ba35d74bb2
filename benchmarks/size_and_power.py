"""How often the linearity tests reject at the 10% level, at N = 45 and T = 50."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from common import application, show, verdict

import pthresh_lite as pt

DRAWS, NULL_PANELS, POWER_PANELS = 199, 1000, 100
ERRORS: dict[str, dict[str, Any]] = {
    "independent": {},
    "heteroskedastic": {"heteroskedastic": True},
    "AR(1) 0.8": {"error_ar": 0.8},
}
# The jump in the outcome at a typical value of the switching regressor, in error sds.
EFFECTS = [0.0, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0]
DATA = pt.datasets.feldstein_horioka()


def on_real_regressors(
    rng: np.random.Generator, effect: float, heteroskedastic: bool = False, error_ar: float = 0.0
) -> pd.DataFrame:
    savings, openness = (DATA[name].to_numpy().reshape(45, 50) for name in ("savings", "openness"))
    errors = pt.simulate_panel(45, 50, error_ar=error_ar, rng=rng).truth.errors
    if heteroskedastic:
        z = (savings - savings.mean(axis=1, keepdims=True)) / savings.std(axis=1, keepdims=True)
        errors = errors * np.sqrt((1 + z**2) / 2)
    high = openness >= np.median(openness, axis=1, keepdims=True)
    jump = effect * high * savings / np.sqrt((savings**2).mean(axis=1, keepdims=True))
    return DATA.assign(investment=(0.7 * savings + jump + errors).ravel())


def one_panel(rng: np.random.Generator, real: bool, effect: float, errors: str) -> dict[str, float]:
    if real:
        data = on_real_regressors(rng, effect, **ERRORS[errors])
        units, pooled = application(data, grid=100), application(data, scale="percentile")
    else:
        delta = effect / np.sqrt(3.18)  # the mean square of x1
        panel = pt.simulate_panel(45, 50, delta=delta, gamma_sd=0, rng=rng, **ERRORS[errors])
        units, pooled = panel.model(), panel.model(scale="percentile")
    pvalues = {
        "unit ar": units.unit_linearity_tests(DRAWS, "ar", rng)["pvalue"],
        "pooled sandwich": pooled.pooled_linearity_test(DRAWS, rng).pvalue,
    }
    if not effect:
        pvalues["unit wild"] = units.unit_linearity_tests(DRAWS, "wild", rng)["pvalue"]
        pvalues["pooled paper"] = pooled.pooled_linearity_test(DRAWS, rng, variance="paper").pvalue
    return {name: float(np.mean(np.asarray(p) <= 0.1)) for name, p in pvalues.items()}


if __name__ == "__main__":
    rng, rates = np.random.default_rng(0), {}
    for real, errors, effect in product([False, True], ERRORS, EFFECTS):
        experiment = partial(one_panel, real=real, effect=effect, errors=errors)
        runs = pt.monte_carlo(
            experiment, POWER_PANELS if effect else NULL_PANELS, rng=rng, n_jobs=-1
        )
        rates["application" if real else "simulated", errors, effect] = runs.mean()
    table = pd.DataFrame(rates).T.rename_axis(["regressors", "errors", "effect"])
    size = pd.DataFrame(table.xs(0.0, level="effect"))
    show(f"Size, {NULL_PANELS} panels, {DRAWS} draws", size)
    defaults = ["unit ar", "pooled sandwich"]
    for test in defaults:
        show(f"Power curves of {test}, {POWER_PANELS} panels", table[test].unstack())
    verdict({f"{t} rejects 7% to 13%": bool(size[t].between(0.07, 0.13).all()) for t in defaults})
