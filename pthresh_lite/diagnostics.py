"""Tests of what the model assumes: independent residuals and stationary variables (Chapter 11)."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
from scipy import stats

from . import cautions
from .core.bootstrap import random_signs
from .core.diagnostics import FEWEST_SHARED_PERIODS, cadf_periods, cadf_statistics, dependence_sums
from .core.symptoms import persistence
from .errors import (
    MOST_DRAWS,
    PanelError,
    Seed,
    check_choice,
    check_count,
    generator,
    naming,
    warn,
)
from .panel.arrays import Panel, build_panel
from .panel.checks import check_averages, check_periods, check_several_units
from .panel.columns import Columns
from .panel.frames import as_pandas
from .progress import track
from .tables import HypothesisTest


def _one_variable(
    data: pd.Series | pd.DataFrame, column: Hashable, unit: Hashable, time: Hashable, test: str
) -> tuple[Panel, np.ndarray]:
    data = as_pandas(data)
    if isinstance(data, pd.Series):
        column = "values" if data.name is None else data.name
        data = data.to_frame(column)
    if not isinstance(data, pd.DataFrame) or column is None:
        raise PanelError(
            f"{test} needs a Series indexed by unit and period, such as fit.resid, or a "
            "DataFrame together with column=, unit= and time=."
        )
    panel = build_panel(Columns(data), [column], unit, time)
    check_several_units(panel.units, test)
    constant = panel.constant_units(column)
    if constant.any():
        raise PanelError(f"{column!r} never changes in {naming(panel.units[constant])}. Drop them.")
    return panel, panel.values[column]


def cd_test(
    data: pd.Series | pd.DataFrame,
    column: Hashable = None,
    *,
    unit: Hashable = None,
    time: Hashable = None,
    method: str = "pesaran",
    rng: Seed = None,
) -> HypothesisTest:
    """Test for cross-section dependence. Each pair of units uses the periods that it shares.

    Args:
        data: A Series indexed by unit and period, such as `fit.resid`, or a DataFrame.
        column: The variable, if `data` is a DataFrame.
        unit: As in `ThresholdModel`.
        time: As in `ThresholdModel`.
        method: `"pesaran"` is the CD statistic, for raw data. `"weighted"` gives each unit a
            random sign, as Juodis and Reese propose for CCE residuals. `"enhanced"` adds to that
            the correlations too large to be noise, which gives it more power.
        rng: A seed or a NumPy Generator, for the signs.

    Example:
        >>> import pthresh_lite as pt
        >>> data = pt.datasets.feldstein_horioka()
        >>> print(pt.cd_test(data, "openness", unit="isocode", time="year").pvalue < 0.01)
        True
    """
    check_choice("method", method, ["pesaran", "weighted", "enhanced"])
    panel, values = _one_variable(data, column, unit, time, "cd_test")
    n_units = len(panel.units)
    signs = np.ones(n_units) if method == "pesaran" else random_signs(generator(rng), (n_units,))
    signed, large, n_pairs = dependence_sums(values, panel.mask, signs)
    needed = f"{FEWEST_SHARED_PERIODS} periods in which both vary"
    if not n_pairs:
        raise PanelError(f"No two units share {needed}. Check the time column.")
    if skipped := n_units * (n_units - 1) // 2 - n_pairs:
        warn(f"{skipped:,} pairs of units do not share {needed}, and were left out of the test.")
    stat = float(signed / np.sqrt(n_pairs) + (large if method == "enhanced" else 0.0))
    pvalue, null = 2 * stats.norm.sf(abs(stat)), "no cross-section dependence"
    doubts = cautions.for_dependence_test(
        method,
        "resid" in panel.values,
        persistence(values, panel.mask),
        n_units,
        len(panel.periods),
    )
    return HypothesisTest(f"CD ({method})", null, stat, pvalue, {"pairs": n_pairs}, doubts)


def cips_test(
    data: pd.Series | pd.DataFrame,
    column: Hashable = None,
    *,
    unit: Hashable = None,
    time: Hashable = None,
    lags: int = 1,
    trend: bool = False,
    draws: int = 999,
    rng: Seed = None,
    progress: bool = True,
) -> HypothesisTest:
    """Pesaran's test that every unit has a unit root, allowing for one common factor.

    The p-value, and the critical values `details["1%"]`, `["5%"]` and `["10%"]`, come from
    random walks simulated with the panel's own size, gaps and lags.

    Args:
        data: As in `cd_test`.
        column: As in `cd_test`.
        unit: As in `ThresholdModel`.
        time: As in `ThresholdModel`.
        lags: The number of lagged changes in each regression.
        trend: Whether each regression has a linear trend beside its intercept.
        draws: The number of simulated panels.
        rng: A seed or a NumPy Generator.
        progress: Whether a long run shows a progress bar.

    Example:
        >>> import pthresh_lite as pt
        >>> data = pt.datasets.feldstein_horioka().set_index(["isocode", "year"])
        >>> print(round(pt.cips_test(data["savings"], lags=2, draws=99, rng=0).stat, 3))
        -2.001
    """
    check_count("lags", lags, 0)
    check_count("draws", draws, 1, MOST_DRAWS)
    panel, y = _one_variable(data, column, unit, time, "cips_test")
    check_averages(panel)
    needed = 2 * lags + 5 + trend
    check_periods(panel, needed + lags + 1, f"cips_test with lags={lags}", "use fewer lags")
    broken = cadf_periods(panel.mask, lags).sum(axis=1) < needed
    if broken.any():
        raise PanelError(
            f"Gaps leave fewer than {needed} usable periods in {naming(panel.units[broken])}. "
            "Drop those units, or use fewer lags."
        )
    by_unit = cadf_statistics(y, panel.mask, lags, trend)
    if np.isnan(by_unit).any():
        raise PanelError(
            f"The averages and lags fit {naming(panel.units[np.isnan(by_unit)])} exactly. "
            "A variable that is common to all units, or a pure trend, needs no panel test."
        )
    random, null = generator(rng), np.empty(draws)
    for draw in track(range(draws), label="CIPS", show=progress):
        walks = random.standard_normal(y.shape).cumsum(axis=1)
        null[draw] = cadf_statistics(walks, panel.mask, lags, trend).mean()
    stat = float(by_unit.mean())
    critical = {f"{level}%": float(np.percentile(null, level)) for level in (1, 5, 10)}
    pvalue = (1 + int((null <= stat).sum())) / (1 + draws)
    return HypothesisTest("CIPS", "a unit root in every unit", stat, pvalue, critical)
