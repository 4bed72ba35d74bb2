import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import pthresh_lite as pt

CIPS = {
    "investment": [-2.421094, -2.399317, -2.131414],
    "savings": [-2.293815, -2.194628, -2.001152],
    "openness": [-1.799099, -1.820011, -1.976349],
}
IDS = {"unit": "unit", "time": "time"}


@pytest.mark.parametrize("name", CIPS)
def test_cips_equals_the_reference_figures(name):
    series = pt.datasets.feldstein_horioka().set_index(["isocode", "year"])[name]
    assert_allclose(
        [pt.cips_test(series, lags=p, draws=1).stat for p in range(3)], CIPS[name], atol=1e-6
    )


def test_cips_never_lags_across_a_gap(ragged):
    wide = ragged.data.pivot(index="time", columns="unit", values="y").reindex(range(44))
    change = wide.diff().mean(axis=1)
    # Nobody has period 20, so the level goes from 19 to 21 in one step.
    level, ratios = wide.drop(20).diff().mean(axis=1).fillna(0).cumsum().reindex(range(44)), []
    for _, y in wide.items():
        columns = [y.shift(), y.diff().shift(), level.shift(), change, change.shift()]
        design = sm.add_constant(
            pd.concat([*columns, y.index.to_series()], axis=1, ignore_index=True)
        )
        ratios.append(sm.OLS(y.diff(), design, missing="drop").fit().tvalues[0])
    test = pt.cips_test(ragged.data, "y", **IDS, trend=True, draws=1)
    assert test.stat == pytest.approx(np.mean(ratios))


def test_cips_tells_a_random_walk_from_noise():
    data = pt.simulate_panel(20, 40, rng=0).data
    data["walk"] = (data["x1"] - 1).groupby(data["unit"]).cumsum()
    noise, walk = (pt.cips_test(data, name, **IDS, draws=99, rng=0) for name in ("x1", "walk"))
    assert noise.pvalue == 0.01
    assert noise.stat < noise.details["1%"] < noise.details["10%"] < walk.stat


def test_cd_variants_equal_a_loop_over_pairs(ragged):
    wide = ragged.data.pivot(index="time", columns="unit", values="y")
    signs = np.where(np.random.default_rng(2).random(8) < 0.5, -1, 1)
    plain = weighted = large = 0
    for i, j in itertools.combinations(range(8), 2):
        rho, shared = wide[i].corr(wide[j]), len(wide[[i, j]].dropna())
        plain += np.sqrt(shared / 28) * rho
        weighted += signs[i] * signs[j] * np.sqrt(shared / 28) * rho
        large += abs(rho) * (abs(rho) > 2 * np.sqrt(np.log(8) / shared))
    methods = ["pesaran", "weighted", "enhanced"]
    found = [pt.cd_test(ragged.data, "y", **IDS, method=m, rng=2).stat for m in methods]
    assert large > 0
    assert_allclose(found, [plain, weighted, weighted + large])


def test_pairs_that_never_overlap_are_reported(small):
    data = small.data.query("(unit != 0 or time < 15) and (unit != 1 or time >= 15)")
    with pytest.warns(pt.PanelWarning, match="1 pairs"):
        assert pt.cd_test(data, "y", **IDS).details["pairs"] == 27


def test_unusable_input_is_named(small):
    with pytest.raises(pt.PanelError, match="column="):
        pt.cd_test(small.data)
    with pytest.raises(pt.PanelError, match="fewer lags"):
        pt.cips_test(small.data, "y", **IDS, lags=9)
    with pytest.raises(pt.PanelError, match="exactly"):
        pt.cips_test(small.data.assign(c=np.sin(small.data["time"] ** 2)), "c", **IDS)


def test_cips_keeps_the_jump_across_a_gap_that_all_units_share():
    data = pt.simulate_panel(20, 60, rng=0).data.query("time != 30")
    data = data.assign(y=data["y"] + 25 * (data["time"] > 30))
    wide, ratios = data.pivot(index="time", columns="unit", values="y").reindex(range(60)), []
    level = wide.mean(axis=1)
    for _, y in wide.items():
        columns = [y.shift(), y.diff().shift(), level.shift(), level.diff(), level.diff().shift()]
        design = sm.add_constant(pd.concat(columns, axis=1, ignore_index=True))
        ratios.append(sm.OLS(y.diff(), design, missing="drop").fit().tvalues[0])
    assert pt.cips_test(data, "y", **IDS, draws=1).stat == pytest.approx(np.mean(ratios))
