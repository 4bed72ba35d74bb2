"""Other libraries' tables become pandas DataFrames, without importing those libraries."""

from typing import Any

import pandas as pd


def as_pandas(data: Any) -> Any:
    """A polars or Arrow table as a DataFrame. Anything else comes back as it is."""
    library = type(data).__module__.partition(".")[0]
    if library == "polars" and hasattr(data, "lazy"):
        # polars' own to_pandas needs pyarrow, which it does not install.
        return pd.DataFrame({column.name: _from_polars(column) for column in data.lazy().collect()})
    if not isinstance(data, pd.DataFrame) and hasattr(data, "to_pandas"):
        return data.to_pandas() if library != "polars" else data
    return data


def _from_polars(column: Any) -> Any:
    kind = type(column.dtype).__name__
    if kind == "Enum":
        return pd.Categorical(column.to_list(), column.dtype.categories.to_list(), ordered=True)
    if kind == "Datetime" and column.dtype.time_zone:
        return pd.to_datetime(column.to_numpy(), utc=True).tz_convert(column.dtype.time_zone)
    if column.dtype.is_integer() and column.has_nulls():  # as floats, long IDs would merge
        return pd.array(column.to_list())
    return column.to_numpy()
