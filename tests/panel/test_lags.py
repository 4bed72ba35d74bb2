import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pthresh_lite as pt

IDS = {"unit": "unit", "time": "time"}


@pytest.mark.parametrize("periods", [1, 3, -2, 0])
@pytest.mark.parametrize(
    "label", [int, lambda t: f"{1990 + t // 4}Q{t % 4 + 1}", lambda t: 1900 + 5 * t]
)
def test_a_lag_is_a_lookup_by_unit_and_period(ragged, periods, label):
    data = ragged.data.sample(frac=1, random_state=0)
    values = {(row.unit, row.time): row.y for row in data.itertuples()}
    expected = [values.get((row.unit, row.time - periods), np.nan) for row in data.itertuples()]
    found = pt.lag(data.assign(time=data["time"].map(label)), "y", periods, **IDS)
    assert found.index.equals(data.index)
    assert_allclose(found, expected)


def test_a_lag_keeps_text_and_passes_over_rows_without_a_period():
    data = pd.DataFrame(
        {"unit": "a", "time": [1, 2, None, 3], "party": list("LRXL")}, index=[7] * 4
    )
    assert pt.lag(data, "party", **IDS).fillna("-").tolist() == ["-", "L", "-", "R"]
    with pytest.raises(pt.PanelError, match="duplicate"):
        pt.lag(pd.concat([data, data]), "party", **IDS)


@pytest.mark.parametrize("model", ["model", "homogeneous_model"])
def test_outcome_lags_are_regressors_that_are_not_averaged(ragged, model):
    lags = {f"y(-{j})": pt.lag(ragged.data, "y", j, **IDS) for j in (1, 2)}
    by_hand, names = ragged._replace(data=ragged.data.assign(**lags).dropna()), ["x1", "x2", "x3"]
    with pytest.warns(pt.PanelWarning, match="lagged outcome") as caught:
        built = [
            getattr(by_hand, model)(regressors=[*names, *lags], averages=names),
            getattr(ragged, model)(outcome_lags=2),
        ]
    assert "outcome_lags=" in str(caught[0].message)
    assert ("not corrected" in str(caught[-1].message)) == (model != "model")
    expected, found = (m.fit_heterogeneous() if model == "model" else m.fit() for m in built)
    assert list(found.params.keys()) == list(expected.params.keys())
    assert_allclose(found.params, expected.params)
    assert found.resid.index.equals(expected.resid.index)


def test_a_unit_without_neighbouring_periods_is_reported(small):
    data = small.data.query("unit != 3 or time % 2 == 0")
    with pytest.warns(pt.PanelWarning, match="Dropped unit 3"):
        assert len(small._replace(data=data).model(outcome_lags=1).fit_linear().params) == 7
