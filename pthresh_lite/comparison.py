"""Several fits in one table, as a journal prints them."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from .errors import PanelError, check_count, listing
from .tables import Table

FACTS = ["Slopes", "Removed", "Units", "Observations"]


class Column(NamedTuple):
    """What one fit brings to the table."""

    params: pd.Series
    bse: pd.Series
    thresholds: list[tuple[float, str]]  # each with its 95% set, or another note, as text
    facts: list[str]  # one for each of FACTS
    cautions: Sequence[str]


def compare(
    fits: Mapping[Hashable, Any], *, labels: Mapping[Any, str] | None = None, digits: int = 3
) -> Table:
    """Fits side by side: estimates over their standard errors, thresholds over their 95% sets.

    A fit with slopes by unit shows its mean group. The cells are text. Export the table with
    `to_html`, `to_latex` or `to_excel`. It has no stars, since the t ratio of a threshold effect
    is no test of a threshold (Chapter 9).

    Args:
        fits: The fits, by the titles of their columns.
        labels: Names to print in place of the terms.
        digits: The number of decimals.

    Example:
        >>> import pthresh_lite as pt
        >>> model = pt.simulate_panel(gamma_sd=0, rng=0).model()
        >>> table = compare({"Linear": model.fit_linear(), "Common": model.fit_semi_homogeneous()})
        >>> table.loc["Observations"].tolist()
        ['2,500', '2,500']
    """
    check_count("digits", digits, 0, 15)
    if not isinstance(fits, Mapping) or not fits:
        raise PanelError('compare needs a dictionary of fits, as in {"Linear": fit}.')
    if strangers := [title for title, fit in fits.items() if not hasattr(fit, "_column")]:
        raise PanelError(f"{listing(strangers)} is not a fit. Pass what a model's fit returns.")
    columns: dict[Hashable, Column] = {title: fit._column() for title, fit in fits.items()}
    terms = list(dict.fromkeys(term for c in columns.values() for term in c.params.index))
    terms.sort(key=lambda term: ":regime" in str(term))
    if unknown := [term for term in labels or {} if term not in terms]:
        raise PanelError(f"labels names {listing(unknown)}. The terms are {listing(terms, 20)}.")
    most = max(len(column.thresholds) for column in columns.values())

    def number(value: float) -> str:
        """A coefficient that would print as zero keeps two significant digits."""
        return f"{value:.{digits}f}" if round(value, digits) or not value else f"{value:.1e}"

    def cells(column: Column) -> list[str]:
        pairs = [
            (number(column.params[term]), f"({number(column.bse[term])})")
            if term in column.params
            else ("", "")
            for term in terms
        ]
        pairs += [(f"{value:.{digits + 1}g}", note) for value, note in column.thresholds]
        pairs += [("", "")] * (most - len(column.thresholds))
        return [*(cell for pair in pairs for cell in pair), *column.facts]

    names = [(labels or {}).get(term, str(term)) for term in terms]
    names += ["Threshold"] if most == 1 else [f"Threshold {j}" for j in range(most)]
    index = [*(label for name in names for label in (name, "")), *FACTS]
    table = Table({title: cells(column) for title, column in columns.items()}, index=index)
    doubts = [f"in {title}, {text}" for title, c in columns.items() for text in c.cautions]
    return table.with_cautions(doubts)
