"""LaTeX in which labels and captions print as they are written."""

import re
from typing import Any

import pandas as pd

from .labels import relabel

_SPECIAL = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: "{" + character + "}" for character in "[]*"}  # they would extend a line break
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {chr(code): " " for code in [*range(32), 127]}  # a blank line would end a caption
)


def escape(label: str) -> str:
    return label.translate(_SPECIAL)


def guard_rows(latex: str) -> str:
    """Keep the rule or the line break above a row from taking its first [ or * as an option."""
    return re.sub(r"^([ \t]*)(?=[\[*])", r"\1{}", latex, flags=re.MULTILINE)


def escape_percent_signs(latex: str) -> str:
    """A number formatted as a percentage would turn the rest of its row into a comment."""
    return re.sub(r"\\.|%", lambda found: r"\%" if found[0] == "%" else found[0], latex)


def tabular(table: pd.DataFrame, options: dict[str, Any]) -> str:
    options = dict(options)
    escape_labels = options.pop("escape", True)
    if options.pop("escape_caption", escape_labels) and (caption := options.get("caption")):
        is_pair = isinstance(caption, tuple | list)  # the caption and its short form
        options["caption"] = tuple(map(escape, caption)) if is_pair else escape(caption)
    if not escape_labels:
        return guard_rows(table.to_latex(escape=False, **options))
    frame, options = relabel(table, options, escape)
    if isinstance(options.get("header"), list):
        # pandas passes each alias through str.format.
        options["header"] = [
            re.sub(r"[{}]", r"\g<0>\g<0>", alias) if isinstance(alias, str) else alias
            for alias in options["header"]
        ]
    return guard_rows(escape_percent_signs(frame.to_latex(escape=False, **options)))
