import numpy as np
import plain
import pytest
from numpy.testing import assert_allclose

import pthresh_lite as pt

IDS = {"outcome": "y", "unit": "unit", "time": "time"}


def test_a_linear_fit_needs_no_threshold(small):
    model = pt.ThresholdModel(small.data, regressors=["x1", "x2"], **IDS)
    assert_allclose(model.fit_linear().conf_int(), small.model().fit_linear().conf_int())
    assert "no threshold" in repr(model)
    for method in ("fit_heterogeneous", "fit_pooled", "common_threshold_test"):
        with pytest.raises(pt.PanelError, match="threshold="):
            getattr(model, method)()


def test_a_shift_of_the_intercept_needs_no_regressor(small):
    model = pt.ThresholdModel(small.data, threshold="x2", **IDS)
    fit, (y, q), one = model.fit_heterogeneous(), map(small.wide, ["y", "x2"]), np.ones((30, 1))
    splits = plain.candidates(q[0], "below", 1)
    gamma = min(splits, key=lambda g: plain.rss(y[0], one, one, q[0], g, "below"))
    assert fit.thresholds[0] == gamma
    shift = y[0, q[0] <= gamma].mean() - y[0, q[0] > gamma].mean()
    assert fit.params.loc[0].to_dict() == pytest.approx({"const:regime": shift})
    for other in (fit, model.fit_semi_homogeneous(), model.fit_pooled(variance="paper")):
        assert "const:regime" in repr(other)
        assert np.isfinite(other.conf_int()).all(axis=None)
    assert model.fit_linear().rss == pytest.approx(30 * y.var(axis=1).sum())
    assert "Linear" in repr(model.fit_linear())
    assert model.common_threshold_test(9, rng=0).stat > 0
    assert (model.unit_linearity_tests(9, rng=0)["stat"] > 0).all()


def shifted(panel, shifts):
    data = panel.data.assign(q=panel.data["x2"] + np.asarray(shifts)[panel.data["unit"]])
    return panel._replace(data=data)


def test_no_shared_range_names_the_ways_on_that_work(small):
    far = shifted(small, [0, 0, 50, 0, 0, 0, 0, 0])
    with pytest.raises(pt.PanelError, match="share no range") as caught:
        far.model(threshold="q").fit_pooled()
    for way in ('support="pooled"', 'scale="percentile"', "fit_heterogeneous", "dropping unit 2:"):
        assert way in str(caught.value)
    assert "lower trim" not in str(caught.value)
    far.model(threshold="q").fit_pooled(support="pooled")
    far.model(threshold="q", scale="percentile").fit_pooled()
    far._replace(data=far.data.query("unit != 2")).model(threshold="q").fit_pooled()

    near = shifted(small, [0, 0, 1.5, 0, 0, 0, 0, 0])
    with pytest.raises(pt.PanelError, match="lower trim"):
        near.model(threshold="q", trim=0.4).fit_semi_homogeneous()
    near.model(threshold="q", trim=0).fit_semi_homogeneous()


@pytest.mark.parametrize(
    "past",
    [
        lambda y: y.shift(),
        lambda y: y.shift(2),
        lambda y: (100 * y.shift() + 7).round(),
        lambda y: y.shift() - y.transform("mean"),
        lambda y: y.cumsum() - y.obj,  # the lagged level, when y is growth
    ],
)
@pytest.mark.parametrize("role", ["regressors", "threshold"])
def test_a_lagged_outcome_is_noticed(ragged, past, role):
    data = ragged.data.assign(past=past(ragged.data.groupby("unit")["y"])).dropna()
    roles = {"regressors": ["x1", "past"]} if role == "regressors" else {"threshold": "past"}
    with pytest.warns(pt.PanelWarning, match="'past' is made of the lagged outcome"):
        pt.ThresholdModel(data, **IDS, **{"regressors": "x1", "threshold": "x3"} | roles)
