"""Calendars, indexes, number types and libraries that real panels arrive in."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pthresh_lite as pt

ROLES = {"outcome": "y", "regressors": ["x1", "x2"], "threshold": "x1"}
NAMED = {"unit": "unit", "time": "time"}
HALVES = [(1990 + t // 2, t % 2 + 1) for t in range(30)]
MONTHS = [f"{1990 + t // 12}m{t % 12 + 1}" for t in range(30)]
WAVES = [f"wave {t}" for t in range(30)]


def spans(form, step=5):
    return [form.format(y, y + 4, (y + 4) % 100) for y in range(1900, 1900 + 30 * step, step)]


def dated(small, labels):
    return small.data.assign(time=pd.Series(labels).array.take(small.data["time"].to_numpy()))


@pytest.mark.parametrize(
    "labels",
    [
        *(
            [f.format(*h) for h in HALVES]
            for f in ("{}H{}", "{}-S{}", "S{1} {0}", "{}-{}", "{}.{}")
        ),
        [f"{year} {'I' * half}" for year, half in HALVES],
        *([year * base + half for year, half in HALVES] for base in (10, 100)),
        *([year + (half - a) / b for year, half in HALVES] for a, b in ((1, 2), (0, 10))),
        *map(spans, ["{0}-{2:02}", "{0}\u2014{2:02}", "{0} \u2013 {1}", "{0} to {1}", "{0}_{1}"]),
        spans("{0}-{2:02}", step=4),
        [*spans("{0}-{1}")[:-2], "2040-2042", "2043-2050"],
        *(pd.Categorical(texts, sorted(texts), ordered=True) for texts in (MONTHS, WAVES)),
        pd.Categorical(MONTHS, MONTHS[::-1], ordered=True),
    ],
    ids=lambda labels: str(labels[-1]),
)
def test_consecutive_periods(small, labels):
    panel = pt.ThresholdModel(dated(small, labels), **ROLES, **NAMED).panel
    assert list(panel.periods) == list(labels)
    assert_array_equal(panel.places, range(30))


def test_an_alphabetical_order_that_cannot_be_checked(small):
    days = [f"01/02/{year}" for year in range(1990, 2020)]
    with pytest.warns(pt.PanelWarning, match="alphabetical.*dayfirst"):
        pt.ThresholdModel(dated(small, pd.Categorical(days, ordered=True)), **ROLES, **NAMED)


@pytest.mark.parametrize(
    ("labels", "said"),
    [
        ([*range(1990, 2019), 2919], "mostly gaps.*follows 2018"),
        ([f"{1990 + t // 3}Q{t % 3 + 1}" for t in range(30)], "same gap in every year"),
        ([f"{1990 + t // 10}-{t % 10 + 1:02}" for t in range(30)], "same gap in every year"),
    ],
)
def test_gaps_are_reported(small, labels, said):
    with pytest.warns(pt.PanelWarning, match=said):
        pt.ThresholdModel(dated(small, labels), **ROLES, **NAMED)
    with pytest.warns(pt.PanelWarning, match=said):
        pt.lag(dated(small, labels), "y", **NAMED)


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (pd.date_range("2000", periods=30, freq="YE"), [None, None]),
        (pd.period_range("2000", periods=30, freq="Q"), ["a", "b"]),
        (range(1990, 2020), [None, None]),
        (MONTHS, [None, None]),
        (range(30), ["period", "firm"]),
    ],
)
def test_an_index_with_time_first(small, labels, names):
    data = dated(small, labels).set_index(["time", "unit"]).rename_axis(names)
    with pytest.warns(pt.PanelWarning, match="swaplevel"):
        pt.lag(data, "y")
    assert len(pt.ThresholdModel(data.swaplevel(), **ROLES).panel.units) == 8


def test_units_numbered_like_years_draw_no_warning(small):
    data = small.data.assign(unit=small.data["unit"] + 2000).set_index(["unit", "time"])
    assert pt.ThresholdModel(data, **ROLES).panel.units[0] == 2000


@pytest.mark.parametrize("model", [pt.ThresholdModel, pt.HomogeneousModel])
@pytest.mark.parametrize("level", [0, 1000])
@pytest.mark.parametrize("route", ["float32", "widened", "stata"])
def test_collinear_in_single_precision(small, tmp_path, model, level, route):
    data = small.data.assign(x1=small.data["x1"] + level, x2=small.data["x2"] + level)
    data["x3"] = data["x1"] - data["x2"]
    data["near"] = data["x3"] + 0.01 * np.random.default_rng(0).normal(size=len(data))
    data = data.astype(dict.fromkeys(["x1", "x2", "x3", "near"], "float32"))
    data.to_stata(tmp_path / "mine.dta")
    routes = {"widened": data.astype(float), "stata": pt.read_table(tmp_path / "mine.dta")}
    options = {"data": routes.get(route, data), "outcome": "y", **NAMED}
    with pytest.raises(pt.PanelError, match=r"'x3'.*collinear"):
        model(**options, regressors=["x1", "x2", "x3"])
    assert model(**options, regressors=["x1", "x2", "near"]).regressors[-1] == "near"


def test_double_precision_keeps_a_small_difference(small):
    noise = 1e-8 * np.random.default_rng(0).normal(size=len(small.data))
    data = small.data.assign(x3=small.data["x1"] + noise)
    model = pt.ThresholdModel(data, outcome="y", regressors=["x1", "x3"], **NAMED)
    assert np.isfinite(model.fit_linear().params).all(axis=None)


@pytest.mark.parametrize("kind", [pl.DataFrame, pl.LazyFrame])
def test_polars(small, kind):
    months = pd.date_range("2000", periods=30, freq="MS", tz="Europe/London")
    data = kind(dated(small, months.to_pydatetime()).to_dict("list"))
    data = data.with_columns(pl.col("unit").cast(pl.String).cast(pl.Categorical))
    expected = pt.ThresholdModel(small.data, **ROLES, **NAMED).fit_linear()
    assert_allclose(pt.ThresholdModel(data, **ROLES, **NAMED).fit_linear().bse, expected.bse)
    assert_array_equal(pt.lag(data, "y", **NAMED), pt.lag(small.data, "y", **NAMED))
    assert_allclose(pt.cd_test(data, "y", **NAMED).stat, pt.cd_test(small.data, "y", **NAMED).stat)


def test_arrow(small):
    table = pytest.importorskip("pyarrow").Table.from_pandas(small.data)
    assert_array_equal(pt.lag(table, "y", **NAMED), pt.lag(small.data, "y", **NAMED))
