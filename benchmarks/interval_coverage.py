"""Coverage and median width of nominal 95% intervals in short panels."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from common import show, verdict

import pthresh_lite as pt

PANELS = 400
SIZES = [(50, 50), (40, 60)]
DESIGNS: dict[str, dict[str, Any]] = {
    "base": {"delta": 0.75},
    "small effect": {"delta": 0.35},
    "heteroskedastic": {"delta": 0.75, "heteroskedastic": True},
    "AR(1) 0.5": {"delta": 0.75, "error_ar": 0.5},
    "t(3) errors": {"delta": 0.75, "tail_df": 3},
    "all at once": {"delta": 0.5, "heteroskedastic": True, "error_ar": 0.5, "tail_df": 5},
    "undetectable": {"delta": 0.2},  # reported to show the limit; it has no target
}


def judge(name: str, limits: Any, truth: Any) -> dict[str, float]:
    lower, upper = np.asarray(limits["lower"]), np.asarray(limits["upper"])
    covered = (lower <= np.asarray(truth)) & (np.asarray(truth) <= upper)
    return {name: float(np.mean(covered)), f"{name} width": float(np.median(upper - lower))}


def one_panel(rng: np.random.Generator, n: int, t: int, **design: Any) -> dict[str, float]:
    panel = pt.simulate_panel(n, t, rng=rng, **design)
    fit = panel.model().fit_heterogeneous()
    row: dict[str, float] = {}
    for method in ("wald", "union"):
        limits = fit.conf_int(method=method)
        for name, term in (("delta", "x1:regime"), ("beta", "x1")):
            row |= judge(f"{name} {method}", limits.xs(term, level=1), panel.truth.params[term])
    for eta in (1, "kernel"):
        row |= judge(f"gamma eta={eta}", fit.threshold_sets(eta=eta), panel.truth.thresholds)
    shared = pt.simulate_panel(n, t, gamma_sd=0, rng=rng, **design).model().fit_semi_homogeneous()
    return row | judge("common gamma", shared.threshold_set(), 1.0)


if __name__ == "__main__":
    rng, targets = np.random.default_rng(0), {}
    for n, t in SIZES:
        runs = {
            name: pt.monte_carlo(partial(one_panel, n=n, t=t, **design), PANELS, rng=rng, n_jobs=-1)
            for name, design in DESIGNS.items()
        }
        means = pd.DataFrame({name: run.mean() for name, run in runs.items()}).T
        errors = pd.DataFrame({name: run.sem() for name, run in runs.items()}).T
        widths = list(means.filter(like="width"))
        coverage = means.drop(columns=widths)
        coverage.loc["largest MC error"] = errors.drop(columns=widths).max()
        show(f"Coverage, N = {n}, T = {t}, {PANELS} panels", coverage)
        show("Median width", means[widths].rename(columns=lambda c: c.removesuffix(" width")))
        for column in ("delta union", "gamma eta=kernel"):
            within = means[column].drop("undetectable").between(0.91, 0.99).all()
            targets[f"{column} covers 91% to 99% at N = {n}, T = {t}"] = bool(within)
    verdict(targets)
