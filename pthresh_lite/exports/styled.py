"""A Styler that escapes for the format it is rendered in, whichever formats were set before."""

import html
import inspect
import re
from functools import partial
from typing import Any

import pandas as pd
from pandas.io.formats.style import Styler

from . import latex
from .labels import Change, is_text
from .workbook import write_as_text


def _escaped_by_pandas(label: str, language: str) -> set[str]:
    """What `format(escape=...)` makes of a label, which must not be escaped again."""
    cell = pd.DataFrame([[label]])
    return {
        Styler(cell, escape=mode).hide().hide(axis=1).to_string().removesuffix("\n")
        for mode in (["html"] if language == "html" else ["latex", "latex-math"])
    } - {label}


class _EscapingTemplate:
    """One of pandas' templates, given cells and a caption that are escaped first."""

    def __init__(self, template: Any, language: str, escape: Change) -> None:
        self._template, self._language, self._escape = template, language, escape
        self.globals = template.globals

    def render(self, **parts: Any) -> str:
        for section in ("head", "body"):
            parts[section] = [[self._cell(cell) for cell in row] for row in parts[section]]
        if isinstance(caption := parts.get("caption"), str):
            parts["caption"] = self._escape(caption)
        elif caption:
            parts["caption"] = tuple(map(self._escape, caption))
        if self._language == "latex":
            return latex.guard_rows(latex.escape_percent_signs(self._template.render(**parts)))
        return self._template.render(**parts)

    def _cell(self, cell: dict[str, Any]) -> dict[str, Any]:
        label, shown = str(cell["value"]), str(cell["display_value"])
        is_filler = label == "&nbsp;" and re.match("blank|index_name", cell["class"] or "")
        if is_filler or not is_text(cell["value"]) or self._escape(label) == label:
            return cell
        if shown != label and any(s in shown for s in _escaped_by_pandas(label, self._language)):
            return cell
        # Markup that the user's formatter put round the label is theirs.
        safe = shown.replace(label, self._escape(label)) if label in shown else self._escape(shown)
        return cell | {"display_value": safe}


class TextStyler(Styler):
    """What `Table.style` returns."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.template_html: Any = _EscapingTemplate(self.template_html, "html", html.escape)
        self.template_latex: Any = _EscapingTemplate(self.template_latex, "latex", latex.escape)

    def _repr_html_(self) -> str | None:
        with pd.option_context("styler.html.mathjax", False):  # two dollar signs are not maths
            return super()._repr_html_()  # type: ignore[misc]

    def to_excel(self, excel_writer: Any, *args: Any, **options: Any) -> None:
        """`Styler.to_excel`, but a label such as `=A1` is stored as text, not as a formula."""
        names = list(inspect.signature(Styler.to_excel).parameters)[2:]
        options = dict(zip(names, args, strict=False)) | options
        write_as_text(partial(super().to_excel, **options), excel_writer, options)
