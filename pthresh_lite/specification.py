"""The checks that a panel can carry the model asked of it. Each names the cause and the remedy."""

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from .core.cce import Sample
from .errors import PanelError, as_list, check_count, is_number, listing, warn
from .panel import Panel, find_column

Names = Hashable | Iterable[Hashable]
Grid = int | Iterable[float] | None

CONSTANT = "const"
MOST_LEVELS = 100_000


def check_frame(data: object) -> None:
    if not isinstance(data, pd.DataFrame):
        raise PanelError(
            f"data must be a pandas DataFrame, not {type(data).__name__}. Read a file with "
            "read_table; from simulate_panel take .data."
        )


def as_names(data: pd.DataFrame, role: str, names: Names, extra: Hashable = None) -> list[Hashable]:
    """One name or several as a list, each of them a column or `extra`, and none of them twice."""
    listed = as_list(names)
    found = [name if name == extra else find_column(data, name) for name in listed]
    if len(set(found)) < len(found):
        raise PanelError(f"{role} names a column twice: {listing(listed)}. List each once.")
    return listed


def switching_names(
    data: pd.DataFrame, switching: Names, regressors: list[Hashable], intercept: bool
) -> list[Hashable]:
    """The switching regressors, spelt as in `regressors`."""
    spelling = {find_column(data, name): name for name in regressors}
    names: list[Hashable] = []
    for name in as_names(data, "switching", switching, extra=CONSTANT):
        if name == CONSTANT and name not in regressors:
            if not intercept:
                raise PanelError("'const' cannot switch with intercept=False. Set intercept=True.")
            names.append(CONSTANT)
        elif find_column(data, name) in spelling:
            names.append(spelling[find_column(data, name)])
        else:
            raise PanelError(f"{name!r} switches but is not a regressor. Add it to regressors=.")
    if not names:
        raise PanelError(
            "switching is empty. Name a regressor; fit_linear() ignores the threshold."
        )
    return names


def check_roles(data: pd.DataFrame, outcome: Hashable, explanatory: list[Hashable]) -> None:
    if find_column(data, outcome) in [find_column(data, name) for name in explanatory]:
        raise PanelError(
            f"The outcome {outcome!r} is also a regressor, an observed factor or the threshold "
            "variable. These must be exogenous: choose another column."
        )


def check_trim(trim: float) -> None:
    if not is_number(trim) or not 0 <= trim < 0.5:
        raise PanelError(f"trim must be at least 0 and below 0.5, not {trim!r}. For 10% use 0.10.")


def checked_grid(grid: Grid) -> int | np.ndarray | None:
    if grid is None:
        return None
    if not isinstance(grid, Iterable):
        check_count("grid, unless it is None or a list of values,", grid, 2, MOST_LEVELS)
        return int(grid)
    values = list(grid)
    if not values or not all(is_number(value) for value in values):
        raise PanelError("grid must be None, a count, or a list of one or more finite numbers.")
    return np.unique(np.array(values, dtype=float))


def check_averages(panel: Panel) -> None:
    """An average over one unit is that unit's own value, and would absorb it."""
    n_units, counts = len(panel.units), panel.mask.sum(axis=0)[panel.places]
    if n_units == 1:
        raise PanelError(
            f"The data hold a single unit, {listing(panel.units)}, so its cross-section averages "
            "are its own regressors. Add units, or pass averages=[]."
        )
    if (counts == 1).any():
        raise PanelError(
            f"Periods {listing(panel.periods[counts == 1])} are seen in only one unit, too few "
            "for a cross-section average. Drop those periods, round timestamps to a period that "
            "the units share, or pass averages=[]."
        )
    thin = counts < min(5, n_units / 4)
    if thin.any():
        warn(
            f"Periods {listing(panel.periods[thin])} are seen in at most {counts[thin].max()} of "
            f"{n_units} units, so their averages are poor proxies. Consider dropping them."
        )


def observed_path(panel: Panel, name: Hashable) -> np.ndarray:
    path = panel.common_value(name)
    if path is None:
        raise PanelError(
            f"The observed factor {name!r} differs between units in the same period. An observed "
            "factor is common to all units; move it to regressors=."
        )
    return path


def check_periods(
    panel: Panel, needed: int, purpose: str, remedy: str = "use fewer regressors or averages"
) -> None:
    periods = panel.mask.sum(axis=1)
    if (periods < needed).any():
        raise PanelError(
            f"Too few periods in {listing(panel.units[periods < needed])}: the shortest has "
            f"{periods.min()}, and {purpose} needs {needed}. Drop the short units, or {remedy}."
        )


def check_rank(panel: Panel, sample: Sample, regressors: list[Hashable]) -> None:
    """Explain the first regressor that adds nothing to the columns before it."""
    own = sample.basis[:, -len(regressors) :]
    for name, collinear in zip(regressors, (np.vecdot(own, own) == 0).T, strict=True):
        if not collinear.any():
            continue
        constant = panel.constant_units(name)
        if constant.any():
            raise PanelError(
                f"The regressor {name!r} is constant within {listing(panel.units[constant])}, so "
                "its slope cannot be told from the intercept. Drop the regressor or those units."
            )
        if len(panel.units) > 1 and panel.common_value(name) is not None:
            raise PanelError(
                f"The regressor {name!r} is common to all units, so its average absorbs it. "
                f"Move it from regressors= to observed=[{name!r}]."
            )
        raise PanelError(
            f"The regressor {name!r} is collinear with the regressors before it, the averages and "
            f"the observed factors in {listing(panel.units[collinear])}. Drop it or those units."
        )


def check_threshold_varies(panel: Panel, name: Hashable) -> None:
    constant = panel.constant_units(name)
    if constant.any():
        raise PanelError(
            f"The threshold variable {name!r} has no variation within "
            f"{listing(panel.units[constant])}, so there is only one regime. Drop those units or "
            "choose another threshold variable."
        )


def check_searchable(panel: Panel, sample: Sample) -> None:
    r = sample.w.shape[1]
    check_periods(panel, max(sample.basis.shape[1] + r + 1, 2 * r + 2), "a threshold model")
    exact = np.vecdot(sample.resid, sample.resid) <= 1e-24 * np.vecdot(sample.y, sample.y)
    if exact.any():
        raise PanelError(
            f"The outcome is constant or fitted exactly without a threshold in "
            f"{listing(panel.units[exact])}. Drop those units, or look for an accounting identity."
        )


def check_candidates(units: pd.Index, rss: np.ndarray) -> None:
    empty = np.isinf(rss.min(axis=1))
    if empty.any():
        raise PanelError(
            f"No candidate threshold is left for {listing(units[empty])}: each one leaves a regime "
            "too small (the threshold variable may have many ties) or makes the regressors "
            "collinear. Lower trim, widen grid, let fewer regressors switch, or drop those units."
        )


def shared_range(units: pd.Index, low: np.ndarray, high: np.ndarray) -> tuple[float, float]:
    """The range of thresholds at which every unit has both regimes."""
    start, stop = float(low.max()), float(high.min())
    if start >= stop:
        highest, lowest = np.argsort(-low), np.argsort(high)
        raise PanelError(
            "The units share no range of the threshold variable, so no common threshold gives "
            f"each of them two regimes. After trimming, {listing(units[highest[:1]])} starts at "
            f"{start:.4g} and {listing(units[lowest[:1]])} ends at {stop:.4g}. Too high: "
            f"{listing(units[highest][low[highest] >= stop], 4)}. Too low: "
            f"{listing(units[lowest][high[lowest] <= start], 4)}. "
            'Use scale="percentile", or fit_heterogeneous().'
        )
    return start, stop


def check_common_candidates(values: np.ndarray, low: float, high: float) -> None:
    if not np.isfinite(values).any():
        raise PanelError(
            f"No candidate for a common threshold is left between {low:.4g} and {high:.4g}: each "
            "one leaves a regime too small or makes the regressors collinear. Give grid values in "
            "that range, lower trim, or let fewer regressors switch."
        )


def check_neighbours(panel: Panel) -> None:
    isolated = (panel.mask[:, 1:] & panel.mask[:, :-1]).sum(axis=1) < 3
    if isolated.any():
        raise PanelError(
            f"There are fewer than three pairs of neighbouring periods in "
            f"{listing(panel.units[isolated])}, too few to measure serial correlation. Drop those "
            'units, or use bootstrap="wild".'
        )


def check_several_units(units: pd.Index, purpose: str) -> None:
    if len(units) < 2:
        raise PanelError(f"{purpose} compares units, and the data hold only one. Add units.")
