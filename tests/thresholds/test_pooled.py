import numpy as np
import plain
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import pthresh_lite as pt
from pthresh_lite.core import bootstrap, pooled
from pthresh_lite.panel import candidates


@pytest.mark.parametrize("side", ["below", "above"])
@pytest.mark.parametrize("support", ["shared", "pooled"])
def test_the_search_equals_one_big_regression_at_each_candidate(ragged, side, support):
    y, base, w, q, _ = zip(*plain.units_of(ragged), strict=True)
    y, base, w, q = np.concatenate(y), block_diag(*base), np.vstack(w), np.concatenate(q)
    fit = ragged.model(regime=side).fit_pooled(support=support)
    profile = fit.lr_profile(eta=1)
    if support == "pooled":
        assert list(profile.index) == plain.candidates(q, side, 2)
    rss = np.array([plain.rss(y, base, w, q, gamma, side) for gamma in profile.index])
    assert_allclose(profile, len(y) * (rss / rss.min() - 1), atol=1e-6)
    assert fit.threshold == profile.index[rss.argmin()]


def test_a_factor_in_the_outcome_does_not_move_the_threshold():
    def covered(rng):
        options = {"n_regressors": 1, "n_factors": 1, "outcome_factor": 1.0}
        data = pt.simulate_panel(70, 50, delta=0, rng=rng, **options).data
        data["q"] = rng.normal(size=len(data))
        data["y"] += 0.15 * data["x1"] * (data["q"] <= 0)
        model = pt.ThresholdModel(
            data, outcome="y", regressors="x1", threshold="q", unit="unit", time="time"
        )
        limits = model.fit_pooled(support="pooled").threshold_set()
        return limits["lower"] <= 0 < limits["upper"]

    assert pt.monte_carlo(covered, 50, rng=0)["value"].mean() >= 0.9


def test_a_unit_may_keep_one_regime(small):
    data = small.data.assign(q=small.data["x2"].where(small.data["unit"] != 3, 0.1))
    model = small._replace(data=data).model(threshold="q")
    assert np.isfinite(model.fit_pooled(support="pooled").lr_profile()).all()
    with pytest.raises(pt.PanelError, match=r'unit 3.*support="pooled"'):
        model.fit_semi_homogeneous()


def test_the_test_does_each_regression_once(small, monkeypatch):
    model = small.model(grid=[0.5, 0.8, 1.0, 1.2, 1.5], trim=0)
    expected, done, real = model.pooled_linearity_test(99, rng=0).pvalue, [], pooled.pool
    monkeypatch.setattr(pooled, "pool", lambda s, g, w: done.extend(g) or real(s, g, w))
    monkeypatch.setattr(bootstrap, "DRAW_CELLS", 80)
    monkeypatch.setattr(bootstrap, "CANDIDATES_AT_ONCE", 2)
    assert model.pooled_linearity_test(99, rng=0).pvalue == expected
    assert done[:-1] == list(model.grid)  # the last is the peak again, for its caution


def test_a_slow_test_says_so_first_and_the_fit_needs_no_limit(small, monkeypatch):
    monkeypatch.setattr(candidates, "SLOW_POOLED_WORK", 1000)
    with pytest.warns(pt.PanelWarning, match="minutes.*grid=100"):
        small.model().pooled_linearity_test(9)
    monkeypatch.setattr(candidates, "MOST_POOLED_WORK", 1000)
    with pytest.raises(pt.PanelError, match="grid=100"):
        small.model().pooled_linearity_test(9)
    assert np.isfinite(small.model().fit_pooled().threshold)
