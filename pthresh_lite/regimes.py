"""Slopes and long-run effects regime by regime, for a fit of any model."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from . import cautions
from .errors import PanelError
from .panel.design import Design
from .panel.roles import CONSTANT
from .tables import Table


def regime_numbers(design: Design, thresholds: np.ndarray) -> np.ndarray:
    """N x T regimes, counted from 0 at the lowest q, for N x k or 1 x k thresholds."""
    q, gamma = design.q[:, None], thresholds[..., None]
    return (q >= gamma if design.above else q > gamma).sum(axis=1)


@dataclass(frozen=True)
class ByRegime:
    """Estimates as the regimes see them. They have a row for each of `units`, or a single row."""

    design: Design
    n_thresholds: int
    params: np.ndarray  # rows x k: the slopes, and then the effects threshold by threshold
    covariance: np.ndarray  # rows x k x k
    units: pd.Index | None = None

    def _weights(self, name: Hashable) -> np.ndarray:
        """Regimes x k: how the terms add up to one regressor's slope."""
        roles, regimes = self.design.roles, np.arange(self.n_thresholds + 1)[:, None]
        base = np.array([name == other for other in roles.regressors], dtype=float)
        active = (regimes > np.arange(self.n_thresholds)) == self.design.above
        effects = np.kron(active, [[name == other for other in roles.switching]])
        return np.hstack([np.tile(base, (len(regimes), 1)), effects])

    def _table(self, names: list[Hashable], values: np.ndarray, gradient: np.ndarray) -> Table:
        """From rows x regimes x names values, and their derivatives with respect to the terms."""
        variance = np.einsum("ugna,uab,ugnb->ugn", gradient, self.covariance, gradient)
        levels = [pd.RangeIndex(values.shape[1], name="regime"), pd.Index(names, name="term")]
        index = pd.MultiIndex.from_product(levels if self.units is None else [self.units, *levels])
        errors = np.sqrt(np.maximum(variance, 0))
        return Table({"estimate": values.ravel(), "std_error": errors.ravel()}, index=index)

    def slopes(self, regimes: np.ndarray) -> Table:
        """The switching regressors' slopes, with the counts of the N x T `regimes`."""
        names = self.design.roles.switching
        weights = np.stack([self._weights(name) for name in names], axis=1)
        gradient = np.broadcast_to(weights, (len(self.params), *weights.shape))
        table = self._table(names, np.vecdot(gradient, self.params[:, None, None]), gradient)
        numbers = np.arange(self.n_thresholds + 1)[:, None]
        counts = ((regimes[:, None] == numbers) & self.design.panel.mask[:, None]).sum(axis=2)
        counts = counts.sum(axis=0) if self.units is None else counts
        table["nobs"] = np.repeat(counts.ravel(), len(names))
        return table

    def long_run(self) -> Table:
        """Each slope over one minus the sum of the lags' coefficients, by the delta method."""
        roles = self.design.roles
        if not roles.lags:
            raise PanelError(
                "Without a lagged outcome every effect is complete at once, and the slopes are the "
                "long-run effects. Build the model with outcome_lags=1."
            )
        names = [name for name in roles.regressors if name not in roles.lags]
        # If the persistence switches, the long-run shift depends on each unit's own intercept.
        shifts = CONSTANT in roles.switching and not roles.lag_switches
        names += [CONSTANT] if shifts and self.n_thresholds and CONSTANT not in names else []
        if not names:
            raise PanelError("There is no regressor whose long-run effect could be given. Add one.")
        weights = np.stack([self._weights(name) for name in names], axis=1)
        lags = np.sum([self._weights(name) for name in roles.lags], axis=0)[:, None]
        params = self.params[:, None, None]
        room = 1 - np.vecdot(lags, params)
        room = np.where(room > 0, room, np.nan)
        values = np.vecdot(weights, params) / room
        table = self._table(names, values, (weights + values[..., None] * lags) / room[..., None])
        return table.with_cautions(cautions.for_no_long_run(bool(np.isnan(room).any())))
