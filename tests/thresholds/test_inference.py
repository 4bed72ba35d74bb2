import numpy as np
import pandas as pd
import plain
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import integrate, stats

import pthresh_lite as pt


def test_published_critical_values():
    assert_allclose(pt.lr_law.isf([0.1, 0.05, 0.01]), [5.94, 7.35, 10.59], atol=5e-3)
    assert_allclose(pt.argmax_law.ppf([0.025, 0.5, 0.95]), [-11.033, 0, 7.687], atol=5e-4)


@pytest.mark.parametrize("law", [pt.argmax_law, pt.lr_law])
@pytest.mark.parametrize("x", [0.3, 5, 80, 1200])
def test_tails_are_the_integral_of_the_density_and_invert(law, x):
    tail = integrate.quad(law.pdf, x, x + 500, epsabs=0)[0]
    assert law.sf(x) == pytest.approx(tail, rel=1e-6, abs=0)
    assert law.isf(law.sf(x)) == pytest.approx(x)
    assert law.cdf(x) + law.sf(x) == pytest.approx(1)


@pytest.mark.parametrize("side", ["below", "above"])
def test_sets_run_to_the_ends_of_flat_stretches_and_say_what_is_odd(side):
    panel = pt.simulate_panel(25, 30, delta=0.6, rng=2)
    fit = panel.model(regime=side).fit_heterogeneous()
    sets = fit.threshold_sets(eta=1)
    for i, (y, base, w, q, _) in enumerate(plain.units_of(panel)):
        edges = np.sort(q)[2:-2]
        rss = np.array([plain.rss(y, base, w, q, g, side) for g in (edges[1:] + edges[:-1]) / 2])
        inside = np.flatnonzero(30 * (rss / rss.min() - 1) <= -2 * np.log(1 - np.sqrt(0.95)))
        connected, at_edge = np.all(np.diff(inside) == 1), inside[0] == 0 or inside[-1] == 24
        assert list(sets.loc[i]) == [edges[inside[0]], edges[inside[-1] + 1], connected, at_edge]
    assert sets["connected"].nunique() == sets["at_edge"].nunique() == 2


def test_a_coarse_grid_keeps_the_values_it_skipped():
    fit = pt.simulate_panel(30, 200, gamma_sd=0, rng=0).model(grid=[0, 1, 2]).fit_semi_homogeneous()
    limits = fit.threshold_set()
    assert 0 < limits["lower"] < 0.05
    assert 1.95 < limits["upper"] < 2


def test_kernel_eta_equals_the_formula(small):
    fit = small.model().fit_heterogeneous()
    y, base, w, q, _ = next(plain.units_of(small))
    gamma = fit.thresholds[0]
    other = sm.OLS(y, np.hstack([base, w * plain.regime(q, gamma, "below")])).fit()
    kernel = np.maximum(1 - ((q - gamma) / (2.34 * q.std() * 30**-0.2)) ** 2, 0) * w[:, 0] ** 2
    local = np.average(other.get_influence().resid_press ** 2, weights=kernel)
    assert fit.eta_squared[0] == pytest.approx(local / (other.ssr / 30))
    assert_allclose(fit.lr_profile(0), fit.lr_profile(0, eta=np.sqrt(fit.eta_squared[0])))


def test_stated_thresholds_are_tested_on_the_profile(small):
    fit = small.model().fit_heterogeneous()
    stated = pd.Series({i: fit.lr_profile(i).index[4] for i in reversed(range(8))})
    assert_allclose(
        fit.test_threshold(stated)["stat"], [fit.lr_profile(i).iloc[4] for i in range(8)], atol=1e-9
    )
    for common in (small.model().fit_semi_homogeneous(), small.model().fit_pooled()):
        gamma, lr = next(common.lr_profile().items())
        assert common.test_threshold(gamma).pvalue == pytest.approx(pt.lr_law.sf(lr))
        with pytest.raises(pt.PanelError, match="one regime"):
            common.test_threshold(99.0)


@pytest.mark.parametrize("common", [False, True])
def test_union_interval_equals_a_statsmodels_loop(small, common):
    model = small.model()
    fit = model.fit_semi_homogeneous(cov="hc") if common else model.fit_heterogeneous(cov="hc")
    for i, (y, base, w, q, _) in enumerate(plain.units_of(small)):
        profile, ends = fit.lr_profile() if common else fit.lr_profile(i), []
        for gamma in profile.index[profile <= pt.lr_law.ppf(0.5)]:
            design = np.hstack([base, w * plain.regime(q, gamma, "below")])
            other, a = sm.OLS(y, design).fit(cov_type="HC3"), np.linalg.pinv(design)
            margin = other.bse * stats.t.ppf(0.975, (a**2).sum(1) ** 2 / (a**4).sum(1))
            ends += [other.params - margin, other.params + margin]
        expected = np.column_stack([np.min(ends, axis=0), np.max(ends, axis=0)])[3:]
        assert_allclose(fit.conf_int().loc[i], expected)


def test_wald_interval_and_sign_shares(small):
    fit = small.model().fit_heterogeneous()
    table = fit.tidy(0.1, "wald")
    assert_allclose(table["upper"], table["estimate"] + 1.6448536 * table["std_error"], rtol=1e-6)
    clear = (table["lower"] > 0).groupby(table["term"], sort=False).mean()
    assert_allclose(fit.sign_shares(0.1, "wald")["clearly_positive"], clear)


def test_mean_group_wald_test_is_a_t_test_or_hotellings(small):
    fit = small.model().fit_semi_homogeneous()
    difference = stats.ttest_1samp(fit.params["x1"] - fit.params["x2"], 0.1).statistic ** 2
    for restriction in ({"x1": 1, "x2": -1}, [1, -1, 0], np.array([[1, -1, 0]])):
        assert fit.mean_group.wald_test(restriction, 0.1).stat == pytest.approx(difference)
    mean = fit.params.mean() - 1
    joint = fit.mean_group.wald_test(value=1)
    assert joint.stat == pytest.approx(8 * mean @ np.linalg.solve(fit.params.cov(), mean))
    assert joint.pvalue == pytest.approx(stats.chi2.sf(joint.stat, 3))
    for bad, message in ((["x1", "x1"], "redundant"), ("x9", "no term"), ([1, 0], "one weight")):
        with pytest.raises(pt.PanelError, match=message):
            fit.mean_group.wald_test(bad)


def test_summaries_of_units(small):
    fit = small.model().fit_heterogeneous()
    groups = fit.group_means({i: "odd" if i % 2 else "even" for i in range(8)})
    odd = fit.params["x1"][1::2]
    assert list(groups.loc[("odd", "x1")]) == pytest.approx([odd.mean(), stats.sem(odd), 4])
    assert fit.describe([1, 3, 5, 7]).loc["x1", "max"] == odd.max()
    assert fit.quantiles([0.5]).loc["threshold", 0.5] == pytest.approx(fit.thresholds.median())
    with pytest.raises(pt.PanelError, match="lacks units 1, 2"):
        fit.group_means({0: "a"})


@pytest.mark.parametrize("options", [{}, {"n_factors": 1}])
def test_cross_section_bootstrap_equals_refitting_resampled_units(options):
    ragged = pt.simulate_panel(8, 30, missing=0.02, gamma_sd=0, rng=0)
    fit = ragged.model(**options).fit_semi_homogeneous()
    boot, rng = fit.cross_section_bootstrap(3, rng=5), np.random.default_rng(5)
    for draw in boot.draws.to_numpy():
        units = enumerate(rng.integers(8, size=8))
        data = pd.concat(
            [ragged.data.query(f"unit == {old}").assign(unit=new) for new, old in units]
        )
        again = ragged._replace(data=data).model(grid=[fit.threshold], **options)
        assert_allclose(draw, again.fit_semi_homogeneous().mean_group.params, rtol=1e-6)
    assert_allclose(boot.params, 2 * fit.mean_group.params - boot.draws.mean())
