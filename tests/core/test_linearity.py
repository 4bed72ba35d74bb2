import tracemalloc

import numpy as np
import pandas as pd
import plain
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.multitest import multipletests

import pthresh_lite as pt
from pthresh_lite.core import bootstrap


@pytest.mark.parametrize("side", ["below", "above"])
def test_unit_statistics_equal_statsmodels(ragged, side):
    tests = ragged.model(regime=side).unit_linearity_tests(draws=49, rng=0)
    assert_allclose(tests["stat"], [plain.sup_wald(*u, side) for u in plain.units_of(ragged)], 1e-7)
    assert_allclose(tests["pvalue_fdr"], multipletests(tests["pvalue"], method="fdr_bh")[1])


def corrected_by_matrices(resid, base, times):
    basis = np.linalg.qr(base)[0]
    m, distance = np.eye(len(times)) - basis @ basis.T, times[:, None] - times
    lag = (distance == 1).astype(float)
    grid = np.linspace(-0.98, 0.98, 197)
    covariances = [m @ rho ** np.abs(distance) @ m for rho in grid]
    expected = [np.trace(lag @ c) / np.trace(lag.T @ lag @ c) for c in covariances]
    raw = resid @ lag @ resid / ((lag @ resid) ** 2).sum()
    return np.interp(raw, expected, grid)


@pytest.mark.parametrize("method", ["ar", "wild"])
def test_unit_pvalues_equal_a_loop_over_draws(method):
    panel = pt.simulate_panel(4, 24, delta=0, error_ar=0.5, missing=0.08, rng=3)
    model = panel.model()
    tests = model.unit_linearity_tests(draws=12, bootstrap=method, rng=7)
    signs = np.where(np.random.default_rng(7).random((12, 24)) < 0.5, -1, 1)
    for i, (y, base, w, q, times) in enumerate(plain.units_of(panel)):
        resid, rho = plain.least_squares(y, base)[1], 0.0
        if method == "ar":
            rho = corrected_by_matrices(resid, base, times)
            assert bootstrap.corrected_ar(model.sample)[i] == pytest.approx(rho)
        colour = np.tril(rho ** np.abs(times[:, None] - times))
        draws = (signs[:, times] * np.linalg.solve(colour, resid)) @ colour.T
        exceeding = sum(plain.sup_wald(d, base, w, q, times) >= tests["stat"][i] for d in draws)
        assert tests["pvalue"][i] == (1 + exceeding) / 13


def pooled_by_loop(panel, gamma, outcomes=None):
    """delta, the sandwich variance, the printed variance and the RSS."""
    units, k = list(plain.units_of(panel)), 3
    switched = panel.data[["x1", "x2"]].mul(panel.data["x3"] <= gamma, axis=0)
    w_bar = switched.groupby(panel.data["time"]).mean()
    parts = []
    for i, (y, base, w, q, times) in enumerate(units):
        y, w = y if outcomes is None else outcomes[i], w * plain.regime(q, gamma, "below")
        proxies = np.hstack([base[:, :-k], w_bar.loc[times]])
        own, z = np.hstack([proxies, base[:, -k:]]), np.hstack([base[:, -k:], w])

        def left(columns, on):
            return np.column_stack([plain.least_squares(c, on)[1] for c in columns.T])

        resid = plain.least_squares(y, np.hstack([own, w]))[1]
        parts.append((plain.least_squares(y, own)[1], left(w, own), left(z, proxies), resid, times))
    bread = np.linalg.inv(sum(w.T @ w for _, w, *_ in parts))
    delta = bread @ sum(w.T @ y for y, w, *_ in parts)
    meat = sum(plain.long_run_sum(w * (y - w @ delta)[:, None], t) for y, w, _, _, t in parts)
    full = np.linalg.inv(sum(z.T @ z for _, _, z, _, _ in parts))
    printed = full @ sum(plain.long_run_sum(z * e[:, None], t) for _, _, z, e, t in parts) @ full
    rss = sum(((y - w @ delta) ** 2).sum() for y, w, *_ in parts)
    return delta, {"sandwich": bread @ meat @ bread, "paper": printed[k:, k:]}, rss


@pytest.mark.parametrize("variance", ["sandwich", "paper"])
def test_pooled_fit_and_test_equal_a_loop(variance):
    panel = pt.simulate_panel(8, 30, n_regressors=3, n_switching=2, delta=0, missing=0.1, rng=4)
    grid = [0.8, 1.0, 1.3]
    model = panel.model(grid=grid, trim=0)

    def sup_wald(outcomes=None):
        fits = [pooled_by_loop(panel, gamma, outcomes) for gamma in grid]
        return max(delta @ np.linalg.solve(cov[variance], delta) for delta, cov, _ in fits)

    fit = model.fit_pooled(variance=variance, support="pooled")
    assert fit.threshold == min(grid, key=lambda gamma: pooled_by_loop(panel, gamma)[2])
    delta, cov, rss = pooled_by_loop(panel, fit.threshold)
    assert_allclose(fit.delta, delta)
    assert_allclose(fit.delta_bse, np.sqrt(np.diag(cov[variance])))
    assert fit.rss == pytest.approx(rss)

    test = model.pooled_linearity_test(15, rng=1, variance=variance, support="pooled")
    assert test.stat == pytest.approx(sup_wald())
    resid = [plain.least_squares(y, base)[1] for y, base, *_ in plain.units_of(panel)]
    signs = np.where(np.random.default_rng(1).random((15, 8)) < 0.5, -1, 1)
    draws = [sup_wald([s * e for s, e in zip(row, resid, strict=True)]) for row in signs]
    assert test.pvalue == (1 + sum(draw >= test.stat * (1 - 1e-9) for draw in draws)) / 16


def test_results_repeat_whatever_the_batch_size_or_the_labels(small, monkeypatch):
    model = small._replace(data=small.data.assign(y=small.truth.errors.ravel())).model()
    units, pooled = model.unit_linearity_tests(99, rng=3), model.pooled_linearity_test(99, rng=3)
    assert not units.equals(model.unit_linearity_tests(99, rng=4))
    monkeypatch.setattr(bootstrap, "DRAW_CELLS", 600)
    assert_allclose(model.unit_linearity_tests(99, rng=np.random.default_rng(3)), units)
    assert model.pooled_linearity_test(99, rng=3).pvalue == pooled.pvalue
    renamed = small.data.assign(y=small.truth.errors.ravel() * 1e9, unit=-small.data["unit"])
    assert_allclose(
        small._replace(data=renamed).model().unit_linearity_tests(99, rng=3)[::-1], units
    )


def test_memory_does_not_grow_with_the_draws():
    model, peaks = pt.simulate_panel(3, 60, rng=0).model(grid=4), []
    for draws in (40_000, 160_000):
        tracemalloc.start()
        model.unit_linearity_tests(draws, rng=0, progress=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


@pytest.mark.parametrize(("show", "setting"), [(True, ""), (False, ""), (True, "off")])
def test_progress_can_be_turned_off(small, show, setting, monkeypatch, capsys):
    monkeypatch.setenv("PTHRESH_PROGRESS", setting)
    monkeypatch.setattr("pthresh_lite.progress.SILENT_SECONDS", 0)
    small.model().unit_linearity_tests(9, progress=show)
    pt.monte_carlo(lambda rng: pd.Series({"u": rng.random()}), 3, progress=show)
    shown = capsys.readouterr().err
    assert ("Unit tests" in shown, "Monte Carlo" in shown) == (show and not setting,) * 2
