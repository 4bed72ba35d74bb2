"""Stata's .dta files."""

from pathlib import Path

import pandas as pd

from ..errors import PanelError, warn


def read_stata(path: Path, value_labels: bool | None) -> pd.DataFrame:
    try:
        data = pd.read_stata(path, convert_categoricals=False)
    except Exception as error:  # a damaged file fails in many different ways
        raise PanelError(
            f"{path.name} cannot be read as a Stata file ({error}). Save it again, or export CSV."
        ) from error
    for name, column in data.items():
        if column.dtype.kind == "i":
            data[name] = column.astype("int64")
        elif column.dtype == "float32":
            data[name] = column.astype(str).astype(float)  # so that 0.2 is not 0.20000000298
    try:
        labelled = data[[]] if value_labels is False else pd.read_stata(path)
    except ValueError:
        warn(f"{path.name} gives two codes the same label, so codes were read and not labels.")
        labelled = data[[]]
    for name, column in labelled.select_dtypes("category").items():
        labels = column.cat.categories
        if value_labels or (len(labels) > 2 and all(isinstance(label, str) for label in labels)):
            data[name] = column
    return data.replace("", float("nan"))
