"""One trial of every interval and test: did it mislead, and did it carry a caution?"""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from designs import Design
from scipy import signal

import pthresh_lite as pt

DRAWS = 39  # with which a 10% test is exact
EFFECT, SLOPE, LAG = "x1:regime", "x1", "y(-1)"

# A result's kind and name, the share of its intervals that miss or tests that reject, and itself.
Outcome = tuple[str, str, float, Any]


def misses(name: str, result: Any, truth: Any, term: str | None = None) -> Outcome:
    """A set counts as the interval between its ends, which is what one usually reports."""
    limits = result
    if term is not None:
        limits = result.xs(term, level=-1) if result.index.nlevels > 1 else result.loc[term]
        truth = truth[term]
    lower, upper, truth = (np.asarray(v) for v in (limits["lower"], limits["upper"], truth))
    return "interval", name, float(np.mean((truth < lower) | (upper < truth))), result


def rejects(name: str, result: Any) -> Outcome:
    pvalues = result["pvalue"] if isinstance(result, pd.DataFrame) else result.pvalue
    return "test", name, float(np.mean(np.asarray(pvalues) <= 0.1)), result


def unit_thresholds(design: Design, rng: np.random.Generator) -> Iterator[Outcome]:
    panel = design.draw(rng)
    fit, truth = panel.model().fit_heterogeneous(), panel.truth
    union = fit.conf_int()
    yield misses("unit thresholds: slope", union, truth.params, SLOPE)
    yield misses("unit thresholds: effect", union, truth.params, EFFECT)
    yield misses("unit thresholds: threshold", fit.threshold_sets(), truth.thresholds)
    yield misses(
        "unit thresholds: mean effect", fit.mean_group.conf_int(), truth.mean_params, EFFECT
    )
    yield misses(
        'unit thresholds: effect, "wald"', fit.conf_int(method="wald"), truth.params, EFFECT
    )
    yield misses("unit thresholds: threshold, eta=1", fit.threshold_sets(eta=1), truth.thresholds)
    yield rejects("a stated unit threshold", fit.test_threshold(truth.thresholds))


def common_threshold(design: Design, rng: np.random.Generator) -> Iterator[Outcome]:
    panel = design.draw(rng, gamma_sd=0)
    model, truth = panel.model(trim=0.05), panel.truth
    fit, means = model.fit_semi_homogeneous(), truth.mean_params
    group = fit.mean_group
    yield misses("common: unit's effect", fit.conf_int(), truth.params, EFFECT)
    yield misses("common: threshold", fit.threshold_set(), 1.0)
    yield misses("common: mean slope", group.conf_int(), means, SLOPE)
    yield misses("common: mean effect", group.conf_int(), means, EFFECT)
    resampled = fit.cross_section_bootstrap(DRAWS, rng).conf_int()
    yield misses("common: mean effect, bootstrap", resampled, means, EFFECT)
    yield misses('common: threshold, "kernel"', fit.threshold_set(eta="kernel"), 1.0)
    yield rejects("a stated common threshold", fit.test_threshold(1.0))
    yield rejects("mean-group Wald", group.wald_test(value=means))
    yield rejects("the threshold is common", model.common_threshold_test(DRAWS, rng))
    # With a factor left in the errors, these tests are right to reject.
    for method in () if "outcome_factor" in design.settings else ("weighted", "enhanced"):
        yield rejects(f"CD on residuals, {method}", pt.cd_test(fit.resid, method=method, rng=rng))


def pooled_effect(design: Design, rng: np.random.Generator) -> Iterator[Outcome]:
    panel = design.draw(rng, gamma_sd=0)
    pooled, truth = panel.model().fit_pooled(support="pooled"), panel.truth
    means = truth.mean_params
    limits = pooled.conf_int()
    yield misses("pooled: unit's slope", limits, truth.params, SLOPE)
    yield misses("pooled: effect", limits, means, EFFECT)
    printed = panel.model().fit_pooled(support="pooled", variance="paper").conf_int()
    yield misses('pooled: effect, "paper"', printed, means, EFFECT)
    yield misses("pooled: mean slope", pooled.mean_group.conf_int(), means, SLOPE)
    yield misses("pooled: threshold", pooled.threshold_set(), 1.0)
    yield rejects("a stated pooled threshold", pooled.test_threshold(1.0))


def no_threshold(design: Design, rng: np.random.Generator) -> Iterator[Outcome]:
    panel = design.draw(rng, delta=0)
    model, truth = panel.model(grid=20), panel.truth
    fit = model.fit_linear()
    yield misses("linear: unit's slope", fit.conf_int(), truth.params, SLOPE)
    yield misses("linear: mean slope", fit.mean_group.conf_int(), truth.mean_params, SLOPE)
    yield rejects("unit linearity", model.unit_linearity_tests(DRAWS, rng=rng))
    yield rejects('unit linearity, "wild"', model.unit_linearity_tests(DRAWS, "wild", rng))
    yield rejects("pooled linearity", model.pooled_linearity_test(DRAWS, rng, support="pooled"))

    # The two tests of raw data get the design's errors, and their sums with a common random walk.
    rows = panel.data.set_index(["unit", "time"]).index
    cells = rows.get_level_values(0), rows.get_level_values(1)
    yield rejects("CD on raw data", pt.cd_test(pd.Series(truth.errors[cells], rows)))
    common = np.outer(truth.loadings[:, 0], rng.normal(size=truth.errors.shape[1]))
    walks = pd.Series(signal.lfilter([1], [1, -1], truth.errors + common)[cells], rows)
    yield rejects("CIPS", pt.cips_test(walks, draws=19, rng=rng))


def common_slopes(design: Design, rng: np.random.Generator) -> Iterator[Outcome]:
    panel = design.draw(rng, gamma_sd=0, beta_sd=0)
    model, truth = panel.homogeneous_model(), panel.truth.mean_params
    fit = model.fit()
    yield misses("common slopes: slope", fit.conf_int(), truth, SLOPE)
    yield misses("common slopes: effect", fit.conf_int(), truth, EFFECT)
    yield misses('common slopes: effect, "hc"', model.fit(cov="hc").conf_int(), truth, EFFECT)
    yield misses('common slopes: effect, "hac"', model.fit(cov="hac").conf_int(), truth, EFFECT)
    yield misses("common slopes: threshold", fit.threshold_sets(), 1.0)
    if "shrink" not in design.settings:  # or else the effects really do differ
        yield rejects("slope homogeneity", model.slope_homogeneity_test())
    yield rejects("two thresholds against one", model.threshold_tests(2, DRAWS, rng).loc[[2]])
    linear = design.draw(rng, delta=0, beta_sd=0).homogeneous_model()
    yield rejects("one threshold against none", linear.threshold_tests(1, DRAWS, rng))


def lagged_outcome(design: Design, rng: np.random.Generator) -> Iterator[Outcome]:
    dynamic = {"outcome_ar": 0.5, "outcome_ar_sd": 0.1}
    panel = design.draw(rng, gamma_sd=0, **dynamic)
    model, means = panel.model(trim=0.05), panel.truth.mean_params
    fit = model.fit_semi_homogeneous()
    yield misses("lagged: unit's lag", fit.conf_int(), panel.truth.params, LAG)
    yield misses("lagged: mean lag", fit.mean_group.conf_int(), means, LAG)
    yield misses("lagged: mean effect", fit.mean_group.conf_int(), means, EFFECT)
    long_run = fit.long_run().loc[[(0, SLOPE)]]
    margin = 1.96 * long_run["std_error"]
    long_run = long_run.assign(
        lower=long_run["estimate"] - margin, upper=long_run["estimate"] + margin
    )
    yield misses(
        "lagged: long-run slope", long_run, (means[SLOPE] + means[EFFECT]) / (1 - means[LAG])
    )
    yield rejects("lagged: the threshold is common", model.common_threshold_test(DRAWS, rng))
    linear = design.draw(rng, delta=0, **dynamic).model(grid=10)
    yield rejects("lagged: unit linearity", linear.unit_linearity_tests(DRAWS, rng=rng))
    yield rejects(
        "lagged: pooled linearity", linear.pooled_linearity_test(DRAWS, rng, support="pooled")
    )


STUDIES = {
    "linear": no_threshold,
    "unit": unit_thresholds,
    "common": common_threshold,
    "pooled": pooled_effect,
    "homogeneous": common_slopes,
    "lagged": lagged_outcome,
}


def trial(rng: np.random.Generator, study: str, design: Design) -> dict[tuple[str, ...], float]:
    """By result: how often it was `wrong`, `cautioned`, and wrong in `silence`."""
    row: dict[tuple[str, ...], float] = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pt.PanelWarning)  # only a printed caution counts
        for kind, name, wrong, result in STUDIES[study](design, rng):
            cautioned = bool(result.cautions)
            row[kind, name, "wrong"], row[kind, name, "cautioned"] = wrong, cautioned
            row[kind, name, "silence"] = wrong * (not cautioned)
    return row
