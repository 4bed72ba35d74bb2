import pytest
from numpy.testing import assert_allclose

import pthresh_lite as pt


def test_the_correction_is_the_known_one_for_an_autoregression():
    """With an intercept alone, the bias is -(1 + 3 rho) / T (to first order)."""
    panel = pt.simulate_panel(
        3000, 101, n_factors=0, beta=0, beta_sd=0, delta=0, outcome_ar=0.6, rng=0
    )
    fit = panel.model(regressors=[], threshold=None, switching=None).fit_linear()
    corrected = fit.mean_group.params["y(-1)"]
    assert fit.params["y(-1)"].mean() - corrected == pytest.approx(-2.8 / 100, rel=0.1)
    assert abs(corrected - 0.6) < 3 * fit.mean_group.bse["y(-1)"]


@pytest.mark.parametrize(
    "options", [{}, {"outcome_lags": 2}, {"switching": ["x1", "y(-1)"]}, {"regime": "above"}]
)
def test_most_of_the_bias_goes_in_a_short_ragged_panel(options):
    panel = pt.simulate_panel(
        4000, 32, beta=0.3, delta=0.5, gamma_sd=0, outcome_ar=0.5, missing=0.03, rng=1
    )
    data = panel.data[
        panel.data.eval("x2 <= 1").groupby(panel.data["unit"]).transform("mean").between(0.3, 0.7)
    ]
    fit = panel._replace(data=data).model(grid=[1.0], **options).fit_semi_homogeneous()
    plain, corrected = fit.params["y(-1)"].mean() - 0.5, fit.mean_group.params["y(-1)"] - 0.5
    assert plain < -5 * fit.params["y(-1)"].sem()
    assert abs(corrected) < abs(plain) / 4


def test_other_summaries_carry_the_correction():
    fit = (
        pt.simulate_panel(40, 30, gamma_sd=0, outcome_ar=0.5, rng=2)
        .model(trim=0)
        .fit_semi_homogeneous()
    )
    group = fit.mean_group
    assert_allclose(fit.group_means(dict.fromkeys(range(40), 0))["estimate"], group.params)
    gap = fit.cross_section_bootstrap(99, rng=0).params - group.params
    assert abs(gap["y(-1)"]) < (group.params - fit.params.mean())["y(-1)"] / 2


def test_the_unit_tests_use_the_wild_bootstrap():
    model = pt.simulate_panel(10, 30, outcome_ar=0.5, rng=3).model()
    assert model.unit_linearity_tests(19, rng=0).equals(model.unit_linearity_tests(19, "wild", 0))
    with pytest.raises(pt.PanelError, match="wild"):
        model.unit_linearity_tests(19, "ar")
