"""Confidence sets for thresholds, printed so that an open end looks open."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ..core.confidence import SetLimits
from ..tables import Table, with_cautions


class ThresholdSets(Table):
    """A table of sets. When it is printed, a last column writes each one as an interval."""

    _metadata = [*Table._metadata, "_open_ends", "_above"]  # noqa: RUF012 (pandas' convention)
    _open_ends: pd.DataFrame | None = None
    _above = False

    @property
    def _constructor(self) -> type["ThresholdSets"]:
        return ThresholdSets

    @classmethod
    def of(cls, limits: SetLimits, labels: pd.Index, above: bool) -> "ThresholdSets":
        columns = {"lower": limits.lower, "upper": limits.upper, "connected": limits.connected}
        table = cls(columns | {"at_edge": limits.open_below | limits.open_above}, index=labels)
        sides = {"lower": limits.open_below, "upper": limits.open_above}
        table._open_ends, table._above = pd.DataFrame(sides, index=labels), above
        return table

    def open_ends(self) -> pd.DataFrame:
        """By unit, whether the `lower` and the `upper` end is only where the search stopped."""
        assert self._open_ends is not None
        return self._open_ends.loc[self.index]

    def unbounded(self) -> pd.DataFrame:
        """`lower` and `upper`, with minus or plus infinity at an open end."""
        ends = pd.DataFrame(self[["lower", "upper"]])
        return ends.mask(
            self.open_ends() & ends.notna(), pd.Series([-np.inf, np.inf], ends.columns), axis=1
        )

    def intervals(self) -> list[str]:
        """Each set as text, with a square bracket at an end that it includes."""
        return [_interval(low, high, self._above) for low, high in self.unbounded().to_numpy()]

    def _printed(self) -> pd.DataFrame:
        frame, known = pd.DataFrame(self), self._open_ends
        # A table that was reshaped or relabelled no longer holds the sets that it started with.
        if known is None or not {"lower", "upper"} <= set(frame) or frame.empty:
            return frame
        if frame.index.names != known.index.names or not frame.index.isin(known.index).all():
            return frame
        return frame.assign(set=self.intervals())


class ThresholdSet(pd.Series):
    """One set. When it is printed, a last line writes it as an interval."""

    _metadata = ["_name", "interval", "cautions"]  # noqa: RUF012
    interval: str
    cautions: tuple[str, ...]

    @classmethod
    def first_of(cls, sets: ThresholdSets, name: Hashable) -> "ThresholdSet":
        one = cls({column: values.iloc[0].item() for column, values in sets.items()}, name=name)
        one.interval, one.cautions = sets.intervals()[0], sets.cautions
        return one

    def __repr__(self) -> str:
        lines = pd.concat([pd.Series(self), pd.Series({"set": self.interval})]).to_string()
        return with_cautions(lines, self.cautions)


def _interval(lower: float, upper: float, above: bool) -> str:
    if np.isnan(lower):
        return "none (imposed)"
    digits = next((d for d in range(3, 17) if f"{lower:.{d}g}" != f"{upper:.{d}g}"), 17) + 1
    left = "(" if above or np.isinf(lower) else "["
    right = "]" if above and np.isfinite(upper) else ")"
    return f"{left}{lower:.{digits}g}, {upper:.{digits}g}{right}"
