"""Which column plays which part in a model."""

from collections.abc import Hashable
from dataclasses import dataclass

from ..errors import PanelError, check_count, listing
from .columns import Columns, Names

CONSTANT = "const"
MOST_LAGS = 100


def lag_name(name: Hashable, periods: int) -> str:
    return f"{name}({-periods:+d})"


@dataclass(frozen=True)
class Roles:
    """The columns of a model, spelt as the user spelt them."""

    outcome: Hashable
    regressors: list[Hashable]
    threshold: Hashable  # None in a model that is only ever linear
    switching: list[Hashable]
    averages: list[Hashable]
    observed: list[Hashable]
    intercept: bool
    lags: list[str]  # the outcome's, nearest first. They are the last of the regressors

    @property
    def explanatory(self) -> list[Hashable]:
        """The data's own columns that must be exogenous."""
        threshold = [] if self.threshold is None else [self.threshold]
        given = [name for name in self.regressors if name not in self.lags]
        return [*given, *threshold, *self.observed]

    @property
    def used(self) -> list[Hashable]:
        return list(dict.fromkeys([self.outcome, *self.explanatory, *self.averages]))

    @property
    def lag_switches(self) -> bool:
        return any(name in self.switching for name in self.lags)

    @property
    def effects(self) -> list[str]:
        """The names of the threshold effects."""
        return [f"{name}:regime" for name in self.switching]


def assign_roles(
    source: Columns,
    *,
    outcome: Hashable,
    regressors: Names,
    threshold: Hashable,
    switching: Names,
    averages: Names,
    observed: Names,
    intercept: bool,
    outcome_lags: int,
) -> Roles:
    """Check the names, and fill in the defaults."""
    slopes = source.names("regressors", regressors)
    check_count("outcome_lags", outcome_lags, 0, MOST_LAGS)
    lags = [lag_name(outcome, lag) for lag in range(1, outcome_lags + 1)]
    if taken := [name for name in lags if name in [*slopes, threshold]]:
        raise PanelError(
            f"outcome_lags adds {listing(taken)} itself. It cannot also be named as a regressor or "
            "as the threshold variable."
        )
    if not slopes + lags and (threshold is None or not intercept):
        raise PanelError(
            "regressors is empty. Name at least one column; or, for a shift of the intercept "
            "alone, give threshold= and keep intercept=True."
        )
    if threshold is None and switching is not None:
        raise PanelError("switching is given and threshold is not. Name the threshold variable.")
    roles = Roles(
        outcome,
        [*slopes, *lags],
        threshold,
        [] if threshold is None else _switching(source, switching, slopes, lags, intercept),
        source.names("averages", slopes if averages is None else averages),
        source.names("observed", () if observed is None else observed),
        intercept,
        lags,
    )
    if source.find(outcome) in map(source.find, roles.explanatory):
        raise PanelError(
            f"The outcome {outcome!r} is also a regressor, an observed factor or the threshold "
            "variable. These must be exogenous: choose another column."
        )
    return roles


def _switching(
    source: Columns, switching: Names, regressors: list[Hashable], lags: list[str], intercept: bool
) -> list[Hashable]:
    """The switching regressors, spelt as in `regressors`."""
    switching = (regressors or [CONSTANT]) if switching is None else switching
    spelling = {source.find(name): name for name in regressors}
    names: list[Hashable] = []
    for name in source.names("switching", switching, extra=[CONSTANT, *lags]):
        if name in lags:
            names.append(name)
        elif name == CONSTANT and name not in regressors:
            if not intercept:
                raise PanelError("'const' cannot switch with intercept=False. Set intercept=True.")
            names.append(CONSTANT)
        elif source.find(name) in spelling:
            names.append(spelling[source.find(name)])
        else:
            raise PanelError(f"{name!r} switches but is not a regressor. Add it to regressors=.")
    if not names:
        raise PanelError(
            "switching is empty. Name a regressor; fit_linear() ignores the threshold."
        )
    return names
