"""Inference about a threshold, whether it serves one unit or all (Chapters 6 and 7)."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import plots
from ..core import confidence
from ..core.cce import regress
from ..core.limit_laws import lr_law
from ..core.search import Steps
from ..errors import PanelError, check_alpha, is_number, listing
from ..panel.design import Design
from ..results import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Eta = str | float


class ThresholdFit(Fit):
    """What the fits with a threshold share.

    Wherever a method takes `eta`, `"kernel"` estimates the scale eta of Theorems 5 and 8, and a
    number states it: `eta=1` is the homoskedastic case.
    """

    _gamma: np.ndarray

    def __init__(self, model: Any, design: Design, weights: np.ndarray, steps: Steps) -> None:
        self._steps = steps
        self._gamma = np.broadcast_to(steps.minimiser(), len(design.panel.units))
        super().__init__(model, design, weights)

    def _by_threshold(self, by_unit: np.ndarray) -> np.ndarray:
        """Add up a quantity over the units that share a threshold."""
        return by_unit.reshape(len(self._steps.rss), -1).sum(axis=1)

    def _leave_one_out_resid(self) -> np.ndarray:
        return regress(self._sample, self._gamma).leave_one_out_resid()

    @cached_property
    def _sigma_squared(self) -> np.ndarray:
        rss, periods = self._by_threshold(self._unit_rss), self._by_threshold(self._periods)
        return np.maximum(rss / periods, 1e-200)

    @cached_property
    def _kernel_eta_squared(self) -> np.ndarray:
        delta = self._estimates.params[:, len(self._roles.regressors) :]
        top, bottom = confidence.local_moments(
            self._sample, self._gamma, delta, self._leave_one_out_resid()
        )
        ratio = self._by_threshold(top) / self._by_threshold(bottom) / self._sigma_squared
        return np.maximum(ratio, 1e-12)

    def _eta_squared(self, eta: Eta) -> np.ndarray:
        if isinstance(eta, str) and eta == "kernel":
            return self._kernel_eta_squared
        if not is_number(eta) or float(eta) <= 0:
            raise PanelError(f'eta must be "kernel" or a positive number, not {eta!r}.')
        return np.full(len(self._steps.rss), float(eta) ** 2)

    def _scaled_lr(self, rss: np.ndarray, eta: Eta, rows: int | slice = slice(None)) -> np.ndarray:
        """LR / eta^2 in `rows`, given one row of sums of squares for each threshold."""
        excess = np.maximum(rss[rows] - self._steps.rss[rows].min(axis=-1, keepdims=True), 0)
        return excess / (self._sigma_squared * self._eta_squared(eta))[rows, None]

    def _accepted(self, alpha: float, eta: Eta) -> np.ndarray:
        check_alpha(alpha)
        return self._scaled_lr(self._steps.rss, eta) <= lr_law.isf(alpha)

    def _set_limits(self, alpha: float, eta: Eta) -> dict[str, np.ndarray]:
        return confidence.set_limits(self._steps, self._accepted(alpha, eta))

    def _profile(self, row: int, eta: Eta) -> pd.Series:
        usable = np.isfinite(self._steps.rss[row])
        index = pd.Index(self._steps.gamma[row, usable], name="threshold")
        return pd.Series(self._scaled_lr(self._steps.rss, eta, row)[usable], index, name="lr")

    def _plot_profile(self, row: int, alpha: float, eta: Eta, ax: "Axes | None") -> "Axes":
        check_alpha(alpha)
        lr, label = self._scaled_lr(self._steps.rss, eta, row), self._axis_label()
        return plots.profile(self._steps.edges[row], lr, lr_law.isf(alpha), alpha, label, ax)

    def _axis_label(self) -> str:
        percentile = " (percentile)" if self._design.scale == "percentile" else ""
        return f"threshold of {self._roles.threshold}{percentile}"

    def _rss_at(self, gamma: np.ndarray) -> np.ndarray:
        fit = regress(self._sample, gamma)
        if not fit.identified.all():
            raise PanelError(
                f"The stated threshold leaves {listing(self._units[~fit.identified])} with one "
                "regime only. State a value inside the range of the threshold variable."
            )
        return self._by_threshold(np.vecdot(fit.resid, fit.resid))

    def _union_limits(self, alpha: float) -> tuple[np.ndarray, np.ndarray]:
        plausible = self._steps.candidates(self._accepted(1 - confidence.UNION_LEVEL, "kernel"))
        plausible *= len(self._units) // len(plausible)  # a common threshold serves every unit
        units, gamma = confidence.distinct_splits(self._sample, plausible)
        return confidence.union_intervals(self._sample, units, gamma, self._weights, alpha)
