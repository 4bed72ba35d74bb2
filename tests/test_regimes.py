import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

import pthresh_lite as pt

FITS = {
    "unit": lambda p, **o: p.model(**o).fit_heterogeneous(),
    "common": lambda p, **o: p.model(**o).fit_semi_homogeneous(),
    "pooled": lambda p, **o: p.model(averages=[], **o).fit_pooled(),
    "three": lambda p, **o: p.homogeneous_model(**o).fit(3),
}


@pytest.mark.parametrize("name", FITS)
def test_regimes_do_not_depend_on_the_direction_of_the_indicator(ragged, name):
    below, above = (FITS[name](ragged, regime=side) for side in ("below", "above"))
    assert below.regimes.equals(above.regimes)
    assert_allclose(below.fitted + below.resid, ragged.data["y"])
    # In the other direction, the base slope and its standard error belong to the other regime.
    slopes = below.regime_slopes()
    assert_allclose(slopes, above.regime_slopes(), rtol=1e-6)
    lowest = slopes.xs((0, "x1"), level=["regime", "term"], drop_level=False)
    assert_allclose(lowest["estimate"], above.params["x1"], rtol=1e-6)
    if name != "pooled":  # whose bse treats the common effect as known
        assert_allclose(lowest["std_error"], above.bse["x1"], rtol=1e-6)
    counts = slopes["nobs"].xs("x1", level="term").groupby("regime").sum()
    assert list(counts) == list(below.regimes.value_counts().sort_index())


def test_the_regime_counts_the_thresholds_below_q(ragged):
    fit = ragged.homogeneous_model().fit(2)
    assert list(fit.regimes) == [sum(q > fit.thresholds) for q in ragged.data["x3"]]


def test_long_run_effects_are_the_limit_of_the_recursion_with_numerical_errors():
    panel = pt.simulate_panel(30, 60, gamma_sd=0, outcome_ar=0.5, rng=0)
    fit = panel.model(outcome_lags=2, switching=["x1", "y(-1)"]).fit_semi_homogeneous()

    def settled(theta):  # x1 rises by one for good, in the low regime
        path = [0.0, 0.0]
        for _ in range(300):
            first = theta["y(-1)"] + theta["y(-1):regime"]
            path.append(
                theta["x1"] + theta["x1:regime"] + first * path[-1] + theta["y(-2)"] * path[-2]
            )
        return path[-1]

    theta, cov = fit.mean_group.params, fit.mean_group.cov.to_numpy()
    slope = np.array([settled(theta + h) - settled(theta - h) for h in 1e-6 * np.eye(6)]) / 2e-6
    assert_allclose(fit.long_run().loc[(0, "x1")], [settled(theta), np.sqrt(slope @ cov @ slope)])
    assert fit.long_run(mean=False).loc[(4, 0, "x1"), "estimate"] == pytest.approx(
        settled(fit.params.loc[4])
    )


def test_compare_prints_every_kind_of_fit_and_exports_it(tmp_path):
    panel = pt.simulate_panel(30, 40, gamma_sd=0, rng=0)
    fits = {name: fit(panel) for name, fit in FITS.items()}
    fits |= {"=1+1 & <b>": panel.model().fit_linear(), "none": panel.homogeneous_model().fit(0)}
    table = pt.compare(fits, labels={"x1": "R&D, %"})
    three, common = fits["three"], fits["common"]
    assert list(table["three"][:2]) == [f"{three.params['x1']:.3f}", f"({three.bse['x1']:.3f})"]
    assert table.loc["x1:regime", "common"] == f"{common.mean_group.params['x1:regime']:.3f}"
    assert table.loc["x1:regime", "none"] == table.loc["Threshold 2", "common"] == ""
    assert common.threshold_set().interval in list(table["common"])
    assert r"R\&D, \%" in table.to_latex()
    assert "% Caution: in unit, a mean over unit thresholds" in table.to_latex()
    assert "&amp; &lt;b&gt;" in table.to_html()
    table.to_excel(tmp_path / "fits.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "fits.xlsx").active
    assert (sheet["F1"].value, sheet["F1"].data_type) == ("=1+1 & <b>", "s")
    with pytest.raises(pt.PanelError, match="not a fit"):
        pt.compare({"model": panel.model()})
