"""The checks that a panel can carry the model asked of it. Each names the cause and the remedy."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ..core.cce import Sample
from ..errors import PanelError, listing, naming, warn
from .arrays import Panel
from .precision import lost_in_rounding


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
            f"Too few periods in {naming(panel.units[periods < needed])}: the shortest has "
            f"{periods.min()}, and {purpose} needs {needed}. Drop the short units, or {remedy}."
        )


def check_rank(panel: Panel, sample: Sample, regressors: list[Hashable]) -> None:
    """Explain the first regressor that adds nothing to the columns before it."""
    lost = lost_in_rounding(sample.own_basis, sample.x)
    for name, collinear in zip(regressors, lost.T, strict=True):
        if not collinear.any():
            continue
        constant = panel.constant_units(name)
        if constant.any():
            raise PanelError(
                f"The regressor {name!r} is constant within {naming(panel.units[constant])}, so "
                "its slope cannot be told from the intercept. Drop the regressor or those units."
            )
        if len(panel.units) > 1 and panel.common_value(name) is not None:
            raise PanelError(
                f"The regressor {name!r} is common to all units, so its average absorbs it. "
                f"Move it from regressors= to observed=[{name!r}]."
            )
        raise PanelError(
            f"The regressor {name!r} is collinear with the regressors before it, the averages and "
            f"the observed factors in {naming(panel.units[collinear])}, at the precision in "
            "which the data were stored. Drop it or those units."
        )


def check_threshold_varies(panel: Panel, name: Hashable) -> None:
    constant = panel.constant_units(name)
    if constant.any():
        raise PanelError(
            f"The threshold variable {name!r} has no variation within "
            f"{naming(panel.units[constant])}, so there is only one regime. Drop those units, "
            'choose another threshold variable, or use fit_pooled(support="pooled").'
        )


def check_searchable(panel: Panel, sample: Sample) -> None:
    r = sample.w.shape[1]
    check_periods(panel, max(sample.basis.shape[1] + r + 1, 2 * r + 2), "a threshold model")
    exact = np.vecdot(sample.resid, sample.resid) <= 1e-24 * np.vecdot(sample.y, sample.y)
    if exact.any():
        raise PanelError(
            f"The outcome is constant or fitted exactly without a threshold in "
            f"{naming(panel.units[exact])}. Drop those units, or look for an accounting identity."
        )


def check_neighbours(panel: Panel, remedy: str) -> None:
    isolated = (panel.mask[:, 1:] & panel.mask[:, :-1]).sum(axis=1) < 3
    if isolated.any():
        raise PanelError(
            f"There are fewer than three pairs of neighbouring periods in "
            f"{naming(panel.units[isolated])}, too few to measure serial correlation. {remedy}"
        )


def check_several_units(units: pd.Index, purpose: str) -> None:
    if len(units) < 2:
        raise PanelError(f"{purpose} compares units, and the data hold only one. Add units.")
