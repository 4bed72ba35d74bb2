import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pthresh_lite as pt

MONTHS = pd.date_range("1998-01-31", periods=44, freq="ME")
QUARTERS = pd.period_range("1998Q1", periods=44, freq="Q")
CALENDARS = {
    "month ends": MONTHS,
    "dates": MONTHS.date,
    "time zone": MONTHS.tz_localize("Europe/Rome"),
    "business days": pd.bdate_range("2020-01-01", periods=44),
    "weeks": pd.date_range("2020-01-05", periods=44, freq="W"),
    "hours over a clock change": pd.date_range(
        "2020-10-24", periods=44, freq="h", tz="Europe/Rome"
    ),
    "periods": QUARTERS,
    "1998Q1": QUARTERS.astype(str),
    "Q1 1998": [f"Q{p.quarter} {p.year}" for p in QUARTERS],
    "1998m1": [f"{d.year}m{d.month}" for d in MONTHS],
    "Jan 1998": MONTHS.strftime("%b %Y"),
    "1998-01": MONTHS.strftime("%Y-%m"),
    "31/01/1998": MONTHS.strftime("%d/%m/%Y"),
    "199801": MONTHS.year * 100 + MONTHS.month,
    "1998.25": 1998 + np.arange(44) / 4,
    "1998.08": (1998 + np.arange(44) / 12).round(3),
    "1990/91": [f"{year}/{(year + 1) % 100:02}" for year in range(1980, 2024)],
    "1998.4": [float(f"{p.year}.{p.quarter}") for p in QUARTERS],
    "1998.10 as text": [f"{d.year}.{d.month}" for d in MONTHS],
    "01.1998": MONTHS.strftime("%m.%Y"),
    "1Q1998": [f"{p.quarter}Q{p.year}" for p in QUARTERS],
    "ISO weeks": pd.date_range("2020-09-07", periods=44, freq="7D").strftime("%G-W%V"),
    "202053": pd.date_range("2020-09-07", periods=44, freq="7D").strftime("%G%V").astype(int),
    "1800-1804": [f"{year}-{year + 4}" for year in range(1800, 2020, 5)],
    "countdown": pd.Categorical(down := [f"T{44 - t}" for t in range(44)], down, ordered=True),
    "text numbers": [str(t) for t in range(44)],
    "wave 9": [f"wave {t}" for t in range(44)],
    "World Bank": [f"{year} [YR{year}]" for year in range(1970, 2014)],
    "ordered": pd.Categorical(names := [chr(200 - t) for t in range(44)], names, ordered=True),
}


def refit(panel, data, **options):
    return panel._replace(data=data).model(**options).fit_heterogeneous()


@pytest.mark.parametrize("name", CALENDARS)
def test_every_calendar_gives_the_same_order_and_gaps(ragged, name):
    data = ragged.data.sample(frac=1, random_state=0)
    data["time"] = pd.Series(CALENDARS[name]).array.take(data["time"].to_numpy())
    assert_allclose(refit(ragged, data).bse, ragged.model().fit_heterogeneous().bse)


@pytest.mark.parametrize(
    "change",
    [
        lambda d: d.astype({"unit": "category", "y": "Float64", "time": "Int64"}),
        lambda d: d.assign(unit=pd.Categorical(d["unit"], range(20))),
        lambda d: d.astype({"unit": str, "x1": object}),
        lambda d: d.rename(columns={"y": " Y", "x1": "X 1", "unit": "UNIT"}),
        lambda d: d.set_index(["time", "unit"]),
    ],
)
def test_types_and_spellings(small, change):
    assert_allclose(refit(small, change(small.data)).params, refit(small, small.data).params)


def test_missing_values_give_one_warning_and_the_fit_without_them(small):
    data = small.data.astype({"x1": "Float64", "unit": "Int64"})
    data.loc[[3, 40], "x1"], data.loc[[3, 77], "y"], data.loc[99, "unit"] = pd.NA, np.nan, pd.NA
    data.loc[data["unit"] == 7, "x2"] = np.nan
    with pytest.warns(pt.PanelWarning, match="Dropped 34 of 240 rows.*left for unit 7") as caught:
        fit = refit(small, data)
    assert [warning.filename for warning in caught] == [__file__]
    assert_allclose(fit.bse, refit(small, data.dropna()).bse)


def stamps(d):
    return pd.Timestamp("2020") + pd.to_timedelta(np.arange(len(d)) ** 3, unit="ms")


def cell(column, value):
    return lambda d: d.assign(
        **{
            column: d[column]
            .astype(type(value) if value == np.inf else object)
            .mask(d.index == 17, value)
        }
    )


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (None, {"outcome": "yy"}, "no column 'yy'. Did you mean 'y'"),
        (lambda d: d.assign(**{"Y ": 1}), {"outcome": "Y"}, "could mean any"),
        (lambda d: pd.concat([d, d[31:32]]), {}, "duplicate.*unit 1 in period 1"),
        (lambda d: pd.concat([d, d[31:32].assign(y=np.nan)]), {}, "duplicate"),
        (cell("x1", np.inf), {}, "'x1' is infinite in row 17"),
        (cell("x1", "about 3"), {}, "row 17 holds 'about 3'"),
        (lambda d: d.assign(x1=d["x1"] * 1e200), {}, "Rescale"),
        (lambda d: d.assign(y=np.nan), {}, "None of the 240 rows"),
        (lambda d: d[:0], {}, "None of the 0 rows"),
        (lambda d: d.assign(x2=1e9 * d["x1"] + 3), {}, "'x2' is collinear"),
        (lambda d: d.assign(x1=d["x1"].mask(d["unit"] == 4, 0.1)), {}, "constant within unit 4"),
        (lambda d: d.assign(x1=np.sin(d["time"])), {}, r"observed=\['x1'\]"),
        (lambda d: d.assign(z=d["x1"] ** 2), {"observed": "z"}, "differs between units"),
        (lambda d: d.query("unit != 5 or time < 4"), {}, "Too few periods in unit 5"),
        (lambda d: d.query("unit != 5 or time < 6"), {}, "Too few periods in unit 5"),
        (
            lambda d: d.assign(q=d["x2"] * (d["unit"] != 6)),
            {"threshold": "q"},
            "variation within unit 6",
        ),
        (lambda d: d.assign(q=d["time"] == 3), {"threshold": "q"}, "No candidate.*ties"),
        (lambda d: d.assign(y=d["x1"] - d["x2"]), {}, "fitted exactly"),
        (lambda d: d.query("unit == 0"), {}, r"single unit.*averages=\[\]"),
        (lambda d: d.query("unit == 0 or time > 0"), {}, "Periods 0 are seen in only one"),
        (lambda d: d.set_index(["unit", "time", d.index]), {"unit": None, "time": None}, "3 level"),
        (
            lambda d: d.assign(time=stamps(d)),
            {},
            "limit.*timestamps",
        ),
        (lambda d: d.assign(time=d["time"].map(lambda t: chr(200 + t))), {}, "time order"),
        (lambda d: d.assign(time="01/02/" + (1990 + d["time"]).astype(str)), {}, "dayfirst"),
        (cell("time", "total"), {}, "time order of 'total'"),
        (lambda d: d.assign(time=(d["time"] + 80) % 100), {}, "four-digit"),
        (lambda d: d.assign(time="t-" + d["time"].astype(str)), {}, "time order"),
        (cell("unit", "0 "), {}, "differ only in spaces"),
        (None, {"switching": "time"}, "not a regressor"),
        (None, {"switching": "const", "intercept": False}, "intercept=True"),
        (None, {"threshold": "y"}, "exogenous"),
        (None, {"regressors": ["x1", "X1"]}, "twice"),
        (None, {"trim": 10}, "trim must"),
        (None, {"grid": 0.5}, "grid"),
        (None, {"grid": [50.0]}, "No candidate"),
        (None, {"regime": "low"}, "'below', 'above'"),
        (None, {"n_factors": 3}, "from 1 to 2"),
    ],
)
def test_bad_input_names_its_cause(small, change, options, message):
    with pytest.raises(pt.PanelError, match=message):
        refit(small, change(small.data) if change else small.data, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.fit_heterogeneous().conf_int(alpha=95), "alpha"),
        (lambda m: m.fit_heterogeneous().threshold_sets(eta=0), "eta"),
        (lambda m: m.fit_heterogeneous().lr_profile("USA"), "no unit 'USA'"),
        (lambda m: m.fit_heterogeneous(cov="robust"), "'hac', 'hc'"),
        (lambda m: m.fit_linear(bandwidth=-1), "bandwidth"),
        (lambda m: m.fit_linear().group_means("region"), "dictionary"),
        (lambda m: m.fit_linear().group_means(pd.Series(["a", "b"], [0, 0])), "several groups"),
        (lambda m: m.unit_linearity_tests(draws=0), "draws"),
        (lambda m: m.pooled_linearity_test(draws=10**9), "draws"),
        (lambda m: m.fit_pooled().cross_section_bootstrap(), "fit_semi_homogeneous"),
    ],
)
def test_bad_arguments_name_themselves(small, call, message):
    with pytest.raises(pt.PanelError, match=message):
        call(small.model())


def test_doubtful_calendars_warn(small):
    uneven = small.data.assign(time=small.data["time"] ** 2)
    with pytest.warns(pt.PanelWarning, match="unevenly spaced"):
        model = small._replace(data=uneven).model()
    with pytest.raises(pt.PanelError, match="neighbouring periods"):
        model.unit_linearity_tests()
    panel = pt.simulate_panel(30, 20, rng=0)
    with pytest.warns(pt.PanelWarning, match="at most 3 of 30"):
        refit(panel, panel.data.query("time > 0 or unit < 3"))


def test_two_year_ends_and_two_spellings_warn(small):
    data = small.data
    ends = (1980 + data["time"]).astype(str) + np.where(data["unit"] < 4, "-06-30", "-12-31")
    with pytest.warns(pt.PanelWarning, match="to_period"):
        refit(small, data.assign(time=pd.to_datetime(ends)))
    with pytest.warns(pt.PanelWarning, match="'A', 'a'"):
        refit(small, data.assign(unit=data["unit"].map(dict(enumerate("aAbcdefg")))))


def test_a_regressor_may_be_called_threshold(small):
    data = small.data.rename(columns={"x1": "threshold"})
    fit = refit(small, data, regressors=["threshold", "x2"], switching="threshold")
    assert_allclose(
        fit.summary()[["threshold", "threshold_"]].T, [fit.params["threshold"], fit.thresholds]
    )
