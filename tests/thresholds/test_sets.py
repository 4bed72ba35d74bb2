import pickle

import numpy as np
import pandas as pd
import plain
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import pthresh_lite as pt

FITS = ["fit_semi_homogeneous", "fit_pooled"]


@pytest.fixture
def at_zero():
    return pt.simulate_panel(30, 80, gamma=0.5, gamma_sd=0, rng=0)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("method", FITS)
def test_an_imposed_threshold_has_no_set_and_no_test(at_zero, method):
    fit = getattr(at_zero.model(grid=[1.0]), method)()
    limits = fit.threshold_set()
    assert np.isnan([limits["lower"], limits["upper"], fit.test_threshold(1.0).pvalue]).all()
    for shown in (repr(limits), repr(fit), fit._repr_html_(), repr(fit.test_threshold(1.0))):
        assert "imposed" in shown
    assert "imposed: no confidence set" in legend(fit.plot_lr())
    assert np.isfinite(fit.conf_int()).all(axis=None)


def test_imposed_unit_thresholds_have_no_sets_and_an_unbiased_mean(at_zero):
    fit = at_zero.model(grid=[0.5]).fit_heterogeneous()
    assert fit.threshold_sets()[["lower", "upper"]].isna().all(axis=None)
    assert_allclose(fit.mean_group.params, fit.params.mean())  # and it does not warn


@pytest.mark.parametrize("method", FITS)
def test_a_set_cut_short_by_a_grid_runs_on_and_looks_open(at_zero, method):
    fit = getattr(at_zero.model(grid=[1.0, 1.3, 1.6]), method)()
    limits = fit.threshold_set()
    assert limits["lower"] < 0.5 < limits["upper"]
    assert limits["at_edge"]
    for shown in (repr(limits), repr(fit), fit._repr_html_(), fit.to_latex()):
        assert "-inf" in shown
    for ax in (fit.plot_lr(), fit.plot_thresholds()):
        assert "open below" in legend(ax)
        assert "open above" not in legend(ax)


@pytest.mark.parametrize(("side", "brackets"), [("below", "[)"), ("above", "(]")])
def test_the_printed_end_is_the_one_that_the_test_accepts(at_zero, side, brackets):
    fit = at_zero.model(regime=side).fit_semi_homogeneous()
    limits = fit.threshold_set()
    assert limits.interval[0] + limits.interval[-1] == brackets
    accepted = [fit.test_threshold(limits[end]).pvalue >= 0.05 for end in ("lower", "upper")]
    assert accepted == [side == "below", side == "above"]


def test_unit_sets_stay_open_when_sliced_rounded_or_stored():
    fit = pt.simulate_panel(25, 30, delta=0.6, rng=2).model().fit_heterogeneous()
    sets = fit.threshold_sets()
    first, last = ([fit.lr_profile(i).iloc[k] <= 7.3523 for i in range(25)] for k in (0, -1))
    assert [text.startswith("(-inf") for text in sets.intervals()] == first
    assert [text.endswith("inf)") for text in sets.intervals()] == last
    assert set(first) == set(last) == {True, False}
    row = sets.loc[[first.index(True)]]
    for table in (row, row.round(2), pickle.loads(pickle.dumps(row))):
        for shown in (repr(table), table._repr_html_(), table.to_latex(), table.to_string()):
            assert "(-inf" in shown
    assert "inf" not in repr(sets.describe())


@pytest.mark.parametrize("delta", [1.0, 0.0])
def test_corrected_eta_equals_a_statsmodels_loop(delta):
    panel = pt.simulate_panel(9, 40, n_regressors=3, n_switching=2, delta=delta, gamma_sd=0, rng=3)
    grid = [0.6, 0.8, 1.0, 1.2]
    fit, expected = panel.model(grid=grid).fit_semi_homogeneous(), []
    for gamma in grid:
        top = bottom = noise = rss = 0
        for y, base, w, q, _ in plain.units_of(panel):
            other = sm.OLS(y, np.hstack([base, w * (q <= gamma)[:, None]])).fit(cov_type="HC2")
            width = 2.34 * q.std() * 40**-0.2
            k = np.maximum(1 - ((q - gamma) / width) ** 2, 0) / width
            jumps, variance = w @ other.params[-2:], other.cov_params()[-2:, -2:]
            top += k @ (jumps**2 * other.resid**2 / (1 - other.get_influence().hat_matrix_diag))
            bottom += k @ (jumps**2 - np.diag(w @ variance @ w.T))
            noise += 2 * k @ (w @ variance @ w.T) ** 2 @ k
            rss += other.ssr
        expected.append((rss - fit.rss) * max(bottom, np.sqrt(noise) / 2) / top)
    assert_allclose(fit.lr_profile(), expected, atol=1e-7)


@pytest.mark.parametrize("method", FITS)
def test_the_test_and_the_set_agree_everywhere(method):
    model = pt.simulate_panel(20, 40, delta=0.25, gamma_sd=0, rng=1).model()
    profile = getattr(model, method)().lr_profile()
    inside_steps = pd.Series(profile.index).rolling(2).mean()[1:]
    for gamma, lr in list(zip(inside_steps, profile, strict=False))[::23]:
        assert getattr(model, method)().test_threshold(gamma).stat == pytest.approx(lr, abs=1e-7)


def test_weak_effects_no_longer_reject_the_true_threshold():
    def rejects(rng):
        panel = pt.simulate_panel(40, 50, delta=0.15, gamma_sd=0, rng=rng)
        fit = panel.model(trim=0).fit_semi_homogeneous()
        return {eta: fit.test_threshold(1.0, eta).pvalue < 0.05 for eta in ("corrected", "kernel")}

    shares = pt.monte_carlo(rejects, 80, rng=0).mean()
    assert shares["corrected"] < 0.1 < 0.2 < shares["kernel"]
