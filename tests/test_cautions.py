"""A caution is printed where the design calls for it, and not in a kind design."""

import numpy as np
import pandas as pd
import pytest

import pthresh_lite as pt


def common(panel):
    return panel.model(trim=0).fit_semi_homogeneous()


def units(panel):
    return panel.model().fit_heterogeneous()


SLOW = {"n_units": 80, "error_ar": 0.9, "regressor_ar": 0.9}
CASES = {
    "both persistent": (SLOW, lambda p: units(p).tidy()),
    "slow swing": (SLOW, lambda p: units(p).threshold_sets()),
    "cannot bound": ({"delta": 0.1}, lambda p: units(p).conf_int()),
    "barely see": ({"delta": 0.05}, lambda p: common(p).mean_group),
    "err together": ({"outcome_factor": 3, "delta_sd": 0}, common),
    "change regime together": ({"trend": 3, "loading": 0}, lambda p: common(p).mean_group),
    "not small beside": ({"n_units": 30}, lambda p: p.homogeneous_model().fit()),
    "too few": ({"n_units": 6}, lambda p: common(p).mean_group.conf_int()),
    "Hotelling": ({"n_units": 15}, lambda p: common(p).mean_group.wald_test()),
    "are few for": ({"n_units": 8}, lambda p: p.model().unit_linearity_tests(9, rng=0)),
    "far above": ({"n_units": 8}, lambda p: p.model(grid=5).pooled_linearity_test(9, rng=0)),
    "effects differ": ({"delta_sd": 1}, lambda p: p.model(trim=0).fit_pooled()),
    "times as large": ({"delta": 0.15}, lambda p: common(p).threshold_set(eta="kernel")),
    "15% to 25%": (SLOW, lambda p: p.model(trim=0).common_threshold_test(9, rng=0)),
    "ignores": (SLOW, lambda p: p.model().unit_linearity_tests(9, "wild", 0)),
    "innovations": (SLOW, lambda p: pt.cd_test(common(p).resid, method="weighted", rng=0)),
}


@pytest.mark.parametrize("words", CASES)
def test_a_caution_follows_its_cause(words):
    changes, result = CASES[words]
    kind = {"n_units": 120, "n_periods": 60, "gamma_sd": 0, "rng": 0}
    doubtful, sound = (result(pt.simulate_panel(**kind | more)) for more in (changes, {}))
    assert words in " ".join(repr(doubtful).split())
    assert words not in " ".join(repr(sound).split())
    if not isinstance(doubtful, pd.Series):
        assert words in doubtful._repr_html_()


def test_the_mean_over_unit_thresholds_warns_and_says_so_when_printed(small):
    fit = small.model().fit_heterogeneous()
    with pytest.warns(pt.PanelWarning, match="biased"):
        group = fit.mean_group
    means = fit.group_means(dict.fromkeys(range(8), "all"))
    for result in (group, group.wald_test(), fit.cross_section_bootstrap(19, rng=0), means):
        assert "biased" in repr(result)


@pytest.mark.parametrize("related", [True, False])
def test_pooled_results_notice_a_shock_that_the_averages_cannot_remove(related):
    panel = pt.simulate_panel(200, 60, delta=0, loading_sd=0.8, outcome_factor=0.01, rng=0)
    loadings = panel.truth.regressor_loadings[:: 1 if related else -1, 0, 1]
    panel.data["y"] += 3 * np.outer(loadings, panel.truth.factors[:, -1]).ravel()
    model = panel.model(grid=[0.9, 1.1])
    test = model.pooled_linearity_test(9, rng=0, support="pooled")
    for result in (test, model.fit_pooled(support="pooled").conf_int()):
        assert any("move together" in caution for caution in result.cautions) == related
