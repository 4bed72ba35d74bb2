"""What results look like: tables whose labels stay text, and the outcome of a test."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any, Self

import pandas as pd

from .exports import delimited, latex, workbook
from .exports.styled import TextStyler


def with_cautions(text: str, cautions: Sequence[str]) -> str:
    return "\n".join([text, *(textwrap.fill(f"Caution: {each}", 88) for each in cautions)])


def _cautions_as_html(cautions: Sequence[str]) -> str:
    return "".join(
        f'<p class="caution"><strong>Caution:</strong> {escape(c)}</p>' for c in cautions
    )


class Table(pd.DataFrame):
    """A DataFrame whose labels stay plain text in a notebook, in LaTeX and in a spreadsheet.

    Attributes:
        cautions: Reasons to doubt the figures, which are printed under them.

    Example:
        >>> print(Table({"R&D_share": [0.5]}, index=["US$"]).to_latex().splitlines()[4])
        US\\$ & 0.500 \\\\
    """

    _metadata = ["cautions"]  # noqa: RUF012 (pandas' convention)
    cautions: tuple[str, ...] = ()

    @property
    def _constructor(self) -> type["Table"]:
        return Table

    def with_cautions(self, cautions: Iterable[str]) -> Self:
        self.cautions = tuple(dict.fromkeys(cautions))
        return self

    def _printed(self) -> pd.DataFrame:
        """What a reader is shown, which may be more than the data."""
        return pd.DataFrame(self)

    def __repr__(self) -> str:
        return with_cautions(repr(self._printed()), self.cautions)

    def to_string(self, *args: Any, **options: Any) -> Any:
        text = self._printed().to_string(*args, **options)
        return text and with_cautions(text, self.cautions)

    def to_html(self, *args: Any, **options: Any) -> Any:
        html = self._printed().to_html(*args, **options)
        return html and html + _cautions_as_html(self.cautions)

    def _repr_html_(self) -> str | None:
        html = self._printed()._repr_html_()  # type: ignore[operator]
        # pandas escapes HTML; the classes keep MathJax from reading two dollar signs as maths.
        notes = _cautions_as_html(self.cautions)
        return html and f'<div class="tex2jax_ignore mathjax_ignore">{html}{notes}</div>'

    def to_latex(self, buf: Any = None, **options: Any) -> Any:
        """`DataFrame.to_latex`, with text escaped, three decimals and cautions as comments.

        Pass `escape_caption=False` if the caption is written in LaTeX, and `escape=False` if the
        labels are too.
        """
        defaults: dict[str, Any] = {"float_format": _rounded, "na_rep": "", "multirow": False}
        text = latex.tabular(self._printed(), defaults | options)
        text += "".join(f"% Caution: {' '.join(caution.split())}\n" for caution in self.cautions)
        if buf is None:
            return text
        if isinstance(buf, str | PathLike):
            Path(buf).expanduser().write_text(text, encoding=options.get("encoding") or "utf-8")
        else:
            buf.write(text)
        return None

    def to_excel(self, excel_writer: Any, **options: Any) -> None:  # type: ignore[misc]
        """`DataFrame.to_excel`, but a label such as `=A1` is stored as text, not as a formula."""
        workbook.write_table(self, excel_writer, options)

    def to_csv(self, path_or_buf: Any = None, **options: Any) -> Any:
        """`DataFrame.to_csv`, with an apostrophe before text that starts like a formula."""
        return delimited.write_csv(self, path_or_buf, options)

    @property
    def style(self) -> TextStyler:
        """`DataFrame.style`, whose labels and caption stay text in HTML, LaTeX and Excel."""
        return TextStyler(pd.DataFrame(self))


class Displayed:
    """A result that shows itself, and exports itself, as a title and one table."""

    def _display(self) -> tuple[str, Table]:
        raise NotImplementedError

    def __repr__(self) -> str:
        title, table = self._display()
        return f"{title}\n{table.to_string(float_format=_rounded, na_rep='')}"

    def _repr_html_(self) -> str:
        title, table = self._display()
        html = table.to_html(
            float_format=_rounded, na_rep="", classes="tex2jax_ignore mathjax_ignore"
        )
        return f"<div><p><strong>{escape(title, quote=False)}</strong></p>{html}</div>"

    def to_latex(self, buf: Any = None, **options: Any) -> Any:
        """The displayed table as LaTeX, returned or written to the file `buf`."""
        return self._display()[1].to_latex(buf, **options)


def _rounded(value: float) -> str:
    return f"{value:.3f}" if value == 0 or 0.0005 <= abs(value) < 1e7 else f"{value:.1e}"


@dataclass(frozen=True, repr=False)
class HypothesisTest(Displayed):
    """The outcome of a test: its `stat`, its `pvalue`, and `details` particular to the test."""

    name: str
    null: str
    stat: float
    pvalue: float
    details: dict[str, float] = field(default_factory=dict)
    cautions: Sequence[str] = ()

    def summary(self) -> Table:
        """One row: the statistic, the p-value and the details."""
        row = {"stat": self.stat, "pvalue": self.pvalue} | self.details
        return Table([row], index=[self.name]).with_cautions(self.cautions)

    def _display(self) -> tuple[str, Table]:
        return f"Null hypothesis: {self.null}", self.summary()
