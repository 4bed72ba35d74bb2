"""The data of the two applications, from the Penn World Table."""

from pathlib import Path

import numpy as np
import pandas as pd

from .errors import PanelError, check_choice, check_count
from .panel.lags import lag

_PACKAGED = Path(__file__).parent / "data"
# A wheel carries the files inside the package; an editable install uses the checkout's.
_FOLDER = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parent.parent / "data"


def feldstein_horioka(
    *,
    countries: str = "paper",
    version: str = "7.1",
    prices: str | None = None,
    years: tuple[int, int] | None = None,
) -> pd.DataFrame:
    """Investment, savings and openness in percent of GDP; by default the paper's sample.

    Args:
        countries: `"paper"` for the paper's 45, `"all"` for the 60 that are complete in version
            7.1. Version 9.1 lacks Puerto Rico, and so has 44 and 59.
        version: `"7.1"`, for 1951 to 2000, or `"9.1"`, for 1951 to 2017.
        prices: `"constant"`, the default in 7.1, or `"current"`, the only choice in 9.1.
            Openness in 9.1 covers trade in goods only.
        years: The first and last year to keep; by default all.

    Returns:
        The columns country, isocode, year, investment, savings and openness.

    Example:
        >>> feldstein_horioka().shape
        (2250, 6)
    """
    check_choice("countries", countries, ["paper", "all"])
    check_choice("version", version, ["7.1", "9.1"])
    available = ["constant", "current"] if version == "7.1" else ["current"]
    prices = available[0] if prices is None else prices
    check_choice(f"In version {version}, prices", prices, available)
    raw = pd.read_csv(_FOLDER / f"pwt{version.replace('.', '')}.csv")
    if version == "9.1":
        consumption, government, investment = (100 * raw[f"csh_{part}"] for part in "cgi")
        openness = 100 * (raw["csh_x"] - raw["csh_m"])  # imports are stored with a minus sign
    else:
        p = "k" if prices == "constant" else "c"
        consumption, government, investment = (raw[p + part] for part in "cgi")
        openness = raw["open" + p]
    data = raw[["country", "isocode", "year"]].assign(
        investment=investment, savings=100 - consumption - government, openness=openness
    )
    if countries == "paper":
        data = data[raw["in_paper"] == 1]
    if years is not None:
        first, last = data["year"].min(), data["year"].max()
        if len(years) != 2 or not first <= years[0] <= years[1] <= last:
            raise PanelError(f"years must be (first, last) within {first} to {last}, not {years}.")
        data = data[data["year"].between(*years)]
    return data.reset_index(drop=True)


def inflation_growth(*, least_years: int = 40) -> pd.DataFrame:
    """Growth, inflation and investment from 1961 to 2017, from version 9.1 (Chapter 18).

    Growth is 100 times the change in the log of real GDP per head. Inflation is the same for the
    price level of household consumption in national currency, `pl_c * xr`. It is derived, not a
    consumer price index, and it has outliers. Investment is in percent of GDP.

    Args:
        least_years: Keep the countries that have at least this many complete years.

    Returns:
        The columns country, isocode, year, growth, inflation and investment.

    Example:
        >>> inflation_growth().shape
        (8465, 6)
    """
    check_count("least_years", least_years, 1, 57)
    raw = pd.read_csv(_FOLDER / "pwt91-growth.csv")
    raw["output"], raw["prices"] = (
        np.log(raw["rgdpna"] / raw["pop"]),
        np.log(raw["pl_c"] * raw["xr"]),
    )
    growth, inflation = (
        100 * (raw[name] - lag(raw, name, unit="isocode", time="year"))
        for name in ("output", "prices")
    )
    data = raw[["country", "isocode", "year"]].assign(
        growth=growth, inflation=inflation, investment=100 * raw["csh_i"]
    )
    data = data.dropna()
    return data[data.groupby("isocode")["year"].transform("size") >= least_years].reset_index(
        drop=True
    )
