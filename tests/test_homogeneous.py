"""`HomogeneousModel` against least squares on dummy variables."""

import numpy as np
import pandas as pd
import plain
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.linalg import orth

import pthresh_lite as pt
from pthresh_lite.core.bootstrap import rephased

NAMES = ["x1", "x2", "x3"]
KINDS = {
    "hansen": {"averages": []},
    "two-way": {"averages": [], "time_effects": True},
    "cce": {},
    "cce and time": {"time_effects": True},
    "no effects": {"averages": [], "intercept": False},
}


@pytest.fixture
def awkward():
    """Ragged, with ties, a unit of one row, a unit of two, and a unit that keeps one regime."""
    panel = pt.simulate_panel(
        14, 16, n_regressors=3, n_switching=2, missing=0.15, beta_sd=0, gamma_sd=0, rng=5
    )
    data = panel.data.query("time != 9").copy()
    data = data[data.groupby("unit").cumcount() < data["unit"].map({0: 1, 1: 2}).fillna(99)]
    data["x3"] = data["x3"].round(1).mask(data["unit"] == 2, -0.4)
    data["y"] += 1.5 * data["x1"] * (data["x3"] <= 2)
    return panel._replace(data=data.reset_index(drop=True))


def controls(data, averages=NAMES, time_effects=False, intercept=True):
    units = pd.get_dummies(data["unit"]).to_numpy(float)
    means = data.groupby("time")[averages].transform("mean") if averages else {}
    columns = [np.zeros((len(data), 0))] + [units] * intercept
    columns += [units * means[name].to_numpy()[:, None] for name in averages]
    columns += [pd.get_dummies(data["time"]).to_numpy(float)] * time_effects
    dummies = np.hstack(columns)
    return orth(dummies, rcond=1e-10) if dummies.size else dummies


def design(data, dummies, thresholds, side="below"):
    w, q = data[NAMES[:2]].to_numpy(), data["x3"].to_numpy()
    return np.hstack([data[NAMES], *(w * plain.regime(q, g, side) for g in thresholds), dummies])


def rss(data, dummies, thresholds, side="below", y=None):
    y = data["y"].to_numpy() if y is None else y
    return (plain.least_squares(y, design(data, dummies, thresholds, side))[1] ** 2).sum()


def allowed(q, held, side="below"):
    def count(gamma):
        return plain.regime(q, gamma, side).sum()

    far = [g for g in plain.candidates(q, side, 2)]
    return [g for g in far if all(abs(count(g) - count(h)) >= len(q) / 10 for h in held)]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("count", "side"), [(0, "below"), (1, "above"), (3, "below"), (2, "above")]
)
def test_each_threshold_is_the_best_given_the_others(awkward, kind, count, side):
    data, fit = awkward.data, awkward.homogeneous_model(regime=side, **KINDS[kind]).fit(count)
    dummies, found = controls(data, **KINDS[kind]), list(fit.thresholds)
    assert found == sorted(found)
    params, resid = plain.least_squares(data["y"].to_numpy(), design(data, dummies, found, side))
    assert_allclose(fit.params, params[: 3 + 2 * count])
    assert_allclose(fit.resid, resid, atol=1e-9)
    assert_allclose(fit.fitted + fit.resid, data["y"])
    variance = fit.rss / (len(data) - dummies.shape[1] - len(fit.params))
    for j in range(count):
        others = found[:j] + found[j + 1 :]
        tried = allowed(data["x3"].to_numpy(), others, side)
        sums = np.array([rss(data, dummies, [*others, g], side) for g in tried])
        assert tried[sums.argmin()] == found[j]
        profile = fit.lr_profile(j, eta=1)
        assert list(profile.index) == tried
        assert_allclose(profile, (sums - sums.min()) / variance, atol=1e-7)


@pytest.mark.parametrize("kind", ["hansen", "two-way", "cce"])
def test_variances_equal_statsmodels(awkward, kind):
    data, model = awkward.data, awkward.homogeneous_model(**KINDS[kind])
    columns = design(data, controls(data, **KINDS[kind]), model.fit(2).thresholds)
    other, (n, k) = sm.OLS(data["y"].to_numpy(), columns), columns.shape
    clustered = other.fit(
        cov_type="cluster", cov_kwds={"groups": data["unit"], "use_correction": False}
    )
    assert_allclose(model.fit(2).cov, clustered.cov_params()[:7, :7] * 14 / 13)
    assert_allclose(model.fit(2, "hc").bse, other.fit(cov_type="HC1").bse[:7])
    places = (data["unit"] * 20 + data["time"]).to_numpy()  # rows of zeros between the units
    _, cov = plain.statsmodels_fit(data["y"].to_numpy(), columns, places, 2)
    assert_allclose(model.fit(2, "hac", 2).cov, cov[:7, :7] * n / (n - k))


@pytest.mark.parametrize("kind", ["hansen", "two-way", "cce"])
def test_the_bootstrap_equals_refitting_each_draw(awkward, kind):
    data = awkward.data.assign(y=awkward.truth.errors[awkward.data["unit"], awkward.data["time"]])
    model = awkward._replace(data=data).homogeneous_model(**KINDS[kind])
    dummies, rng, expected = controls(data, **KINDS[kind]), np.random.default_rng(2), []
    for held in ([], list(model.fit(1).thresholds)):
        tried = allowed(data["x3"].to_numpy(), held)
        resid = plain.least_squares(data["y"].to_numpy(), design(data, dummies, held))[1]
        signs = np.vstack([np.ones(14), np.where(rng.random((9, 14)) < 0.5, -1, 1)])
        outcomes = signs[:, data["unit"]] * resid
        if KINDS[kind].get("averages") != [] and not KINDS[kind].get("time_effects"):
            means = pd.DataFrame(outcomes.T).groupby(data["time"].to_numpy()).mean()
            by_period = means.reindex(range(means.index[-1] + 1), fill_value=0).to_numpy().T
            common = rephased(by_period[0], 9, rng)
            outcomes[1:] += (common - by_period[1:])[:, data["time"]]
        ratios = np.array(
            [
                rss(data, dummies, held, y=y)
                / min(rss(data, dummies, [*held, g], y=y) for g in tried)
                for y in outcomes
            ]
        )
        expected.append(
            [(len(data) - dummies.shape[1]) * (ratios[0] - 1), np.mean(ratios >= ratios[0])]
        )
    tests = model.threshold_tests(2, 9, rng=2)
    assert list(tests.index) == [1, 2]
    assert_allclose(tests, expected)


@pytest.mark.parametrize("length", [9, 10])
def test_a_rephased_series_is_new_and_keeps_its_autocovariances(length):
    rng = np.random.default_rng(0)
    series = rng.normal(size=length).cumsum()
    series -= series.mean()
    for draw in rephased(series, 5, rng):
        assert not np.allclose(draw, series)
        assert_allclose(*([z @ np.roll(z, lag) for lag in range(4)] for z in (draw, series)))


def test_the_tests_count_two_thresholds_and_the_sets_hold_them():
    panel = pt.simulate_panel(300, 8, n_factors=0, beta_sd=0, gamma=0.3, gamma_sd=0, rng=0)
    panel.data["y"] -= panel.data.eval("x1 * (x2 <= 1.6)")
    model = panel.homogeneous_model(averages=[])
    assert list(model.threshold_tests(3, 199, rng=0)["pvalue"] < 0.01) == [True, True, False]
    fit = model.fit(2)
    sets = fit.threshold_sets()
    assert ((sets["lower"] <= [0.3, 1.6]) & (sets["upper"] > [0.3, 1.6])).all()
    assert len(fit.plot_lr()) == 2
    assert_allclose(fit.regime_slopes()["estimate"], [1, 0, 1], atol=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_row_order_labels_and_scale_do_not_matter(awkward, seed):
    data = awkward.data.sample(frac=1, random_state=seed)
    data = data.assign(unit=-data["unit"], x1=1e7 * data["x1"], y=1e-5 * data["y"] + data["time"])
    a, b = (
        p.homogeneous_model(averages=[], time_effects=True).fit(2)
        for p in (awkward, awkward._replace(data=data))
    )
    assert list(a.thresholds) == list(b.thresholds)
    assert_allclose(a.params / a.bse, b.params / b.bse, rtol=1e-6)


def test_slope_homogeneity_is_pesaran_and_yamagatas_formula():
    panel = pt.simulate_panel(12, 20, delta=0, rng=1)
    y, x = panel.wide("y"), np.stack([panel.wide("x1"), panel.wide("x2")], axis=2)
    y, x = y - y.mean(axis=1, keepdims=True), x - x.mean(axis=1, keepdims=True)
    xx, xy = x.mT @ x, np.einsum("ntk,nt->nk", x, y)
    variances = ((y - x @ np.linalg.solve(xx.sum(0), xy.sum(0))) ** 2).sum(axis=1) / 19
    weights = xx / variances[:, None, None]
    gaps = np.linalg.solve(xx, xy[..., None])[..., 0]
    gaps -= np.linalg.solve(weights.sum(0), (xy / variances[:, None]).sum(0))
    swamy = np.einsum("na,nab,nb->", gaps, weights, gaps)
    expected = np.sqrt(12) * (swamy / 12 - 2) / np.sqrt(2 * 2 * (20 - 2 - 1) / 21)
    for model in (panel.model(averages=[]), panel.homogeneous_model(averages=[])):
        assert model.slope_homogeneity_test(0).stat == pytest.approx(expected)


def test_slope_homogeneity_passes_over_units_that_say_nothing(awkward):
    test = awkward.homogeneous_model(averages=[]).slope_homogeneity_test()
    assert test.details["units"] == 12


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: p.homogeneous_model().fit(10), "no room.*Lower trim"),
        (lambda p: p.homogeneous_model(grid=[99.0]).fit(), "no room for threshold number 1"),
        (lambda p: p.homogeneous_model().fit(-1), "n_thresholds"),
        (lambda p: p.homogeneous_model().fit(cov="robust"), "'cluster', 'hc', 'hac'"),
        (lambda p: p.homogeneous_model().fit(bandwidth=2), "no lags"),
        (lambda p: p.homogeneous_model().fit(0).threshold_sets(), "no threshold"),
        (lambda p: p.homogeneous_model().fit().long_run(), "outcome_lags"),
        (lambda p: p.homogeneous_model(threshold=None, switching=None).fit(1), "threshold="),
        (
            lambda p: p.homogeneous_model(
                regressors=["x1", "time"], averages=[], time_effects=True, unit="unit"
            ),
            "'time' adds nothing",
        ),
        (lambda p: p._replace(data=p.data.query("time < 3")).homogeneous_model(), "too few"),
        (lambda p: p.homogeneous_model(time_effects="year"), "True or False"),
    ],
)
def test_bad_requests_name_the_remedy(small, call, message):
    with pytest.raises(pt.PanelError, match=message):
        call(small)
