from pathlib import Path

import numpy as np
import pandas as pd
import plain
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import pthresh_lite as pt

FITS = ["fit_linear", "fit_heterogeneous", "fit_semi_homogeneous", "fit_pooled"]


@pytest.mark.parametrize("side", ["below", "above"])
def test_heterogeneous_fit_equals_a_loop_and_statsmodels(ragged, side):
    fit = ragged.model(regime=side).fit_heterogeneous()
    for i, (y, base, w, q, times) in enumerate(plain.units_of(ragged)):
        gammas = plain.candidates(q, side, 2)
        rss = np.array([plain.rss(y, base, w, q, gamma, side) for gamma in gammas])
        assert fit.thresholds[i] == gammas[rss.argmin()]
        assert list(fit.lr_profile(i).index) == gammas
        assert_allclose(fit.lr_profile(i, eta=1), len(y) * (rss / rss.min() - 1), atol=1e-8)
        design = np.hstack([base, w * plain.regime(q, fit.thresholds[i], side)])
        params, cov = plain.statsmodels_fit(y, design, times, int(len(y) ** 0.25))
        assert_allclose(fit.params.loc[i], params[4:], rtol=1e-8)
        assert_allclose(fit.bse.loc[i], np.sqrt(np.diag(cov))[4:], rtol=1e-8)
        assert_allclose(fit.resid[i], y - design @ params, atol=1e-8)
        assert list(fit.resid[i].index) == list(times)


@pytest.mark.parametrize("side", ["below", "above"])
def test_common_threshold_equals_a_loop(ragged, side):
    units = list(plain.units_of(ragged))
    gammas = [
        gamma
        for gamma in np.unique(ragged.data["x3"])
        if all(plain.allowed(unit[3], gamma, side, 2) for unit in units)
    ]
    rss = np.array([sum(plain.rss(*unit[:4], g, side) for unit in units) for g in gammas])
    fit = ragged.model(regime=side).fit_semi_homogeneous()
    assert list(fit.lr_profile().index) == gammas
    assert fit.threshold == gammas[rss.argmin()]
    assert fit.rss == pytest.approx(rss.min())
    assert_allclose(fit.lr_profile(eta=1), fit.nobs * (rss / rss.min() - 1), atol=1e-7)


def test_white_errors_switching_intercept_and_observed_factor(small):
    data = small.data.assign(
        oil=np.sin(small.data["time"]), q=small.data["x1"] + small.data["x2"] ** 2
    )
    options = {"switching": ["const", "x2"], "observed": ["oil"], "averages": [], "threshold": "q"}
    fit = small._replace(data=data).model(**options).fit_heterogeneous(cov="hc")
    rows = data[data["unit"] == 3]
    low = rows["q"] <= fit.thresholds[3]
    design = np.column_stack([np.ones(30), rows[["oil", "x1", "x2"]], low, low * rows["x2"]])
    other = sm.OLS(rows["y"].to_numpy(), design).fit(cov_type="HC0")
    assert list(fit.params.columns) == ["x1", "x2", "const:regime", "x2:regime"]
    assert_allclose(fit.params.loc[3], other.params[2:])
    assert_allclose(fit.bse.loc[3], other.bse[2:])


def test_no_intercept_and_no_averages_is_plain_least_squares(small):
    fit = small.model(intercept=False, averages=[]).fit_linear()
    rows = small.data[small.data["unit"] == 0]
    assert_allclose(fit.params.loc[0], np.linalg.lstsq(rows[["x1", "x2"]], rows["y"])[0])


def test_linear_fit_and_cd_equal_plm():
    data = pd.read_csv(Path(__file__).parent / "data" / "produc.csv")
    data = data.assign(**np.log(data[["gsp", "pcap", "pc", "emp"]])).set_index(["state", "year"])
    names = ["pcap", "pc", "emp", "unemp"]
    fit = pt.ThresholdModel(
        data, outcome="gsp", regressors=names, threshold="unemp", averages=["gsp", *names]
    ).fit_linear()
    assert_allclose(fit.mean_group.params, [0.089985, 0.033578, 0.625866, -0.003118], atol=1e-6)
    assert_allclose(fit.mean_group.bse, [0.117604, 0.042336, 0.107172, 0.001439], atol=1e-6)
    assert pt.cd_test(fit.resid).stat == pytest.approx(0.904223, abs=1e-6)


def test_trimming_is_exact(small):
    assert len(small.model().fit_heterogeneous().lr_profile(0)) == 30 - 2 * 3 + 1


@pytest.mark.parametrize("side", ["below", "above"])
def test_counted_grid_is_hazens_and_reports_the_first_minimiser(small, side):
    fit = small.model(grid=40, regime=side).fit_heterogeneous()
    for i, (y, base, w, q, _) in enumerate(plain.units_of(small)):
        levels = np.linspace(*np.quantile(q, [0.1, 0.9], method="hazen"), 40)
        best = np.argmin([plain.rss(y, base, w, q, level, side) for level in levels])
        assert fit.thresholds[i] == pytest.approx(levels[best])


def test_a_collinear_candidate_is_skipped(small):
    x2 = small.data["x2"]
    data = small.data.assign(x1=small.data["x1"].where(x2 > 0.5, 0.0))
    fit = small._replace(data=data).model().fit_heterogeneous()
    assert min(fit.lr_profile(i).index.min() for i in range(8)) > 0.5


@pytest.mark.parametrize("method", FITS)
@pytest.mark.parametrize("seed", range(3))
def test_row_order_labels_and_scale_do_not_matter(method, seed):
    panel = pt.simulate_panel(6, 30, missing=0.05, rng=seed)
    before = getattr(panel.model(), method)()
    data = panel.data.sample(frac=1, random_state=seed)
    data = data.assign(unit="u" + (9 - data["unit"]).astype(str), time=1900 + 5 * data["time"])
    data = data.assign(y=data["y"] * 1e-20, x1=data["x1"] * 1e25, x2=data["x2"] + 1e5)
    untouched = data.copy()
    after = getattr(panel._replace(data=data).model(), method)()
    factor = np.array([1e-45, 1e-20, 1e-45])[: before.params.shape[1]]
    assert_allclose(after.params.to_numpy()[::-1], before.params * factor, rtol=1e-6)
    assert_allclose(after.bse.to_numpy()[::-1], before.bse * factor, rtol=1e-6)
    pd.testing.assert_frame_equal(data, untouched)


def test_the_two_regime_directions_describe_one_model(small):
    below, above = (small.model(regime=side).fit_heterogeneous() for side in ("below", "above"))
    assert above.rss == pytest.approx(below.rss)
    assert_allclose(above.params["x1:regime"], -below.params["x1:regime"])
    assert above.threshold_sets(eta=1).equals(below.threshold_sets(eta=1))


def test_percentile_scale_is_the_units_own_rank(ragged):
    ranks = 100 * ragged.data.groupby("unit")["x3"].rank(method="max", pct=True)
    by_hand = ragged._replace(data=ragged.data.assign(p=ranks.round(9))).model(threshold="p")
    fit = ragged.model(scale="percentile").fit_semi_homogeneous()
    assert fit.threshold == pytest.approx(by_hand.fit_semi_homogeneous().threshold)
    highest = ragged.data["x3"][ranks <= fit.threshold + 1e-9].groupby(ragged.data["unit"]).max()
    assert_allclose(fit.threshold_levels, highest)


@pytest.mark.parametrize("m", [1, 2, 4])
def test_regularisation_finds_the_number_of_factors(m):
    panel = pt.simulate_panel(200, 60, n_regressors=4, n_factors=m, rng=m)
    model = panel.model(n_factors="auto")
    assert model.n_factors == m
    rescaled = panel._replace(data=panel.data.assign(x2=panel.data["x2"] * 1e9))
    assert rescaled.model(n_factors=m).fit_linear().rss == pytest.approx(model.fit_linear().rss)


def test_keeping_every_component_is_ordinary_cce(ragged):
    assert_allclose(
        ragged.model(n_factors=3).fit_linear().params, ragged.model().fit_linear().params
    )
