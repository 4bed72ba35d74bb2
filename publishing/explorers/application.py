"""The explorers on the Feldstein-Horioka data."""

from typing import Any

import numpy as np
import pandas as pd

import pthresh_lite as pt
from pthresh_lite.core.bootstrap import recolour
from pthresh_lite.core.cce import Sample
from pthresh_lite.plots import BLACK, BLUE, GREEN, ORANGE, RED

from .picture import Control, Explorer, Frame, Mark, Panel, bands, level, upright

DRAWS, PANELS = 99, 8


def application(data: pd.DataFrame, **options: Any) -> pt.ThresholdModel:
    return pt.ThresholdModel(
        data, outcome="investment", regressors=["savings", "openness"], switching=["savings"],
        threshold="openness", unit="isocode", time="year", regime="above", **options,
    )  # fmt: skip


def multiplier_pvalues(sample: Sample, openness: np.ndarray, normals: np.ndarray) -> list[float]:
    """Chapter 9's multiplier bootstrap, which the module does not offer because it fails."""
    pvalues = []
    for u, basis, w, q in zip(sample.resid, sample.basis, sample.w[:, 0], openness, strict=True):
        columns = w * (q <= np.sort(q)[4:-5, None])
        columns -= columns @ basis.T @ basis
        columns /= np.linalg.norm(columns, axis=1, keepdims=True)
        scores = columns * (u - (columns @ u)[:, None] * columns)
        variances = np.sum(scores**2, axis=1)
        draws = np.max((normals @ scores.T) ** 2 / variances, axis=1)
        pvalues.append((1 + np.sum(draws >= np.max((columns @ u) ** 2 / variances))) / (1 + DRAWS))
    return pvalues


def bootstraps() -> Explorer:
    data, rng = pt.datasets.feldstein_horioka(), np.random.default_rng(0)
    openness, years = data["openness"].to_numpy().reshape(45, 50), np.arange(1951, 2001)
    shocks, normals = rng.normal(size=(50, PANELS, 45)), rng.normal(size=(DRAWS, 50))
    colours, levels = {"multiplier": RED, "wild": ORANGE, "ar": GREEN}, np.arange(51) / 100

    def frame(rho: float) -> Frame:
        errors = recolour(np.concatenate([shocks[:1], shocks[1:] * np.sqrt(1 - rho**2)]), rho)
        pvalues: dict[str, list[float]] = {name: [] for name in colours}
        for k in range(PANELS):
            model = application(data.assign(investment=errors[:, k].T.ravel()))
            pvalues["multiplier"] += multiplier_pvalues(model.sample, openness, normals)
            for name in ("wild", "ar"):
                pvalues[name] += list(model.unit_linearity_tests(DRAWS, name, k)["pvalue"])
        rates = {k: np.mean(np.array(p) <= levels[:, None], axis=1) for k, p in pvalues.items()}
        curves = [Mark("line", levels, rates[name], colours[name], name) for name in colours]
        curves += [Mark("dashed", [0, 0.5], [0, 0.5], BLACK, "an exact test")]
        series = [Mark("line", years, errors[:, 0, 0], BLUE, "one country's errors")]
        panels = [
            Panel("year", "error", (1951, 2000), (-3.5, 3.5), series),
            Panel("level of the test", "share of true nulls rejected", (0, 0.5), (0, 1), curves),
        ]
        shares = ", ".join(f"{name} {rate[10]:.0%}" for name, rate in rates.items())
        return Frame(panels, f"Of {45 * PANELS} true nulls, a 10% test rejects: {shares}.")

    return Explorer([Control("Persistence", [0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.95], 4)], frame)


def country() -> Explorer:
    data, critical = pt.datasets.feldstein_horioka(), pt.lr_law.isf(0.05)
    model = application(data, grid=100)
    fit, tests = model.fit_heterogeneous(), model.unit_linearity_tests(9999, rng=3)
    effects = fit.conf_int().xs("savings:regime", level="term")
    codes = dict(sorted(zip(data["country"], data["isocode"], strict=True)))

    def frame(name: str) -> Frame:
        code = codes[name]
        rows, gamma, lr = data[data["isocode"] == code], fit.thresholds[code], fit.lr_profile(code)
        both = rows[["investment", "savings"]].to_numpy()
        tall, deep = (min(0, both.min() - 2), both.max() + 2), (0, 1.1 * max(lr.max(), critical))
        across, open_years = (
            (lr.index.min(), lr.index.max()),
            rows["year"][rows["openness"] >= gamma],
        )
        history = [
            bands(open_years - 0.5, open_years + 0.5, *tall, ORANGE, "open regime"),
            Mark("line", rows["year"], rows["investment"], BLUE, "investment"),
            Mark("dashed", rows["year"], rows["savings"], BLACK, "savings"),
        ]
        profile = [
            # In this regime a candidate is the right end of its step.
            Mark("steps", lr.index[::-1], lr.to_numpy()[::-1], BLUE, "likelihood ratio"),
            level(critical, across, "7.35"),
            upright(gamma, deep, RED, "estimate"),
        ]
        panels = [
            Panel("year", "% of GDP", (1950.5, 2000.5), tall, history),
            Panel("threshold of openness, % of GDP", "likelihood ratio", across, deep, profile),
        ]
        slope, _, effect = fit.params.loc[code]
        return Frame(
            panels,
            f"Threshold {gamma:.1f}, set {fit.threshold_sets().loc[[code]].intervals()[0]}. "
            f"Retention {slope:.2f}, change in open years {effect:.2f} "
            f"({effects['lower'][code]:.2f} to {effects['upper'][code]:.2f}). "
            f"Test of no threshold: p = {tests['pvalue'][code]:.3f}.",
        )

    names = list(codes)
    return Explorer([Control("Country", names, names.index("Cyprus"), menu=True)], frame)
