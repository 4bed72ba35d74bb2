"""Stata's .dta files."""

import io

import pandas as pd

from ..errors import MOST_CELLS, check_size, warn
from .cells import Spelling


def read_stata(raw: bytes, name: str, value_labels: bool | None, how: Spelling) -> pd.DataFrame:
    with pd.read_stata(io.BytesIO(raw), convert_categoricals=False, iterator=True) as file:
        data = file.read(MOST_CELLS // len(file.variable_labels()) + 1)  # type: ignore[attr-defined]
    check_size(name, data.size, MOST_CELLS, "cells")
    data = data.astype(dict.fromkeys(data.select_dtypes("integer"), "int64"))
    for key, column in data.select_dtypes("float32").items():
        data[key] = column.astype(str).astype(float)  # so that 0.2 is not 0.20000000298
    data = how.masked(data.replace("", float("nan")))
    try:
        labelled = data[[]] if value_labels is False else pd.read_stata(io.BytesIO(raw))
    except ValueError:
        warn(f"{name} gives two codes the same label, so codes were read and not labels.")
        return data
    for key, column in how.masked(labelled.select_dtypes("category")).items():
        labels = column.mask(data[key].isna()).cat.remove_unused_categories()
        named = labels.nunique() > 2 and labels.cat.categories.inferred_type == "string"
        data[key] = labels if value_labels or named else data[key].mask(column.isna())
    return data
