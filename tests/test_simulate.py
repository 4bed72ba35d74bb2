import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pthresh_lite as pt


def test_the_truth_rebuilds_the_outcome():
    panel = pt.simulate_panel(5, 16, delta=2, shrink=0.25, error_ar=0.5, rng=0)
    truth, (y, x1, x2) = panel.truth, map(panel.wide, ["y", "x1", "x2"])
    b1, b2, delta = truth.params.to_numpy().T[..., None]
    low = x2 <= truth.thresholds.to_numpy()[:, None]
    left = (
        y - b1 * x1 - b2 * x2 - delta * x1 * low - truth.loadings @ truth.factors.T - truth.errors
    )
    assert_allclose(np.ptp(left, axis=1), 0, atol=1e-12)
    assert_allclose(delta, 1)


def test_errors_have_the_stated_properties():
    def errors(**options):
        panel = pt.simulate_panel(400, 200, rng=0, **options)
        return panel.truth.errors, panel.wide("x1")

    e, _ = errors(error_ar=0.6, noise=2)
    assert (e.std(), (e[:, 1:] * e[:, :-1]).mean() / 4) == pytest.approx((2, 0.6), abs=0.03)
    e, x = errors(heteroskedastic=True)
    assert (e[x > 3] ** 2).mean() > 5 * (e[abs(x) < 0.5] ** 2).mean()
    assert stats.kurtosis(errors(tail_df=5)[0], axis=None) > 2


def test_monte_carlo_gives_the_same_numbers_for_any_workers():
    def experiment(rng):
        return pt.simulate_panel(5, 20, rng=rng).model().fit_linear().mean_group.params

    one, two = (pt.monte_carlo(experiment, 7, rng=1, n_jobs=n) for n in (1, 2))
    assert one.equals(two)
    assert one["x1"].nunique() == 7


@pytest.mark.parametrize(
    "options", [{"error_ar": 1}, {"n_switching": 3}, {"tail_df": 2}, {"rng": "a"}]
)
def test_impossible_designs_are_named(options):
    with pytest.raises(pt.PanelError, match=next(iter(options))):
        pt.simulate_panel(**options)


def test_a_seed_still_gives_the_released_panel():
    data = pt.simulate_panel(3, 5, shrink=0.2, missing=0.2, rng=0).data
    assert_allclose([len(data), data["y"].sum(), data["x2"].sum()], [13, 62.91922508, 23.59506233])


def test_the_unkind_designs_change_only_what_they_name():
    def draw(**options):
        return pt.simulate_panel(4, 4000, missing=0.1, rng=0, **options)

    plain, skewed = draw(), draw(skewed_factors=True)
    assert_allclose(skewed.truth.errors, plain.truth.errors)
    assert stats.kstest(skewed.truth.factors[::10].ravel() + 1, "expon").pvalue > 0.01
    extra = draw(outcome_factor=2.0)
    added = np.outer(extra.truth.loadings[:, -1], extra.truth.factors[:, -1])
    assert_allclose(extra.wide("y"), plain.wide("y") + added)
    assert extra.data.drop(columns="y").equals(plain.data.drop(columns="y"))
    drift = draw(trend=3).wide("x2") - plain.wide("x2")
    expected = np.outer(plain.truth.regressor_loadings[:, 1, 1], np.linspace(-3, 3, 4000))
    assert np.nanmax(abs(drift - expected)) < 1e-12
    effects = draw(shrink=[0, 0.1, 0.2, 0.3]).truth.params["x1:regime"]
    assert_allclose(effects, 4000 ** -np.array([0, 0.1, 0.2, 0.3]))
