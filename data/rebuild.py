"""Rebuild the CSV extracts from Debian's packages r-cran-pwt and r-cran-pwt9.

    apt-get download r-cran-pwt r-cran-pwt9
    for deb in r-cran-pwt*.deb; do dpkg -x "$deb" unpacked; done
    pip install rdata
    python data/rebuild.py unpacked/usr/lib/R/site-library

R itself is not needed.
"""

import argparse
import lzma
import warnings
import zlib
from pathlib import Path

import pandas as pd
import rdata

PAPER_COUNTRIES = (  # noqa: SIM905
    "ARG AUS AUT BEL BOL BRA CAN CHE COL CYP DNK EGY ESP FIN FRA GBR HND IND IRL ISL ISR ITA JPN "
    "LKA LUX MEX NLD NOR NZL PAK PAN PER PHL PRI PRT SWE THA TTO TUR UGA URY USA VEN ZAF ZAR"
).split()
SERIES_7 = ["kc", "kg", "ki", "openk", "cc", "cg", "ci", "openc"]
SERIES_9 = ["csh_c", "csh_g", "csh_i", "csh_x", "csh_m"]
SERIES_GROWTH = ["rgdpna", "pop", "pl_c", "xr", "csh_i"]
FIRST_YEAR, LAST_YEAR = 1951, 2000


def read_lazy_data(folder: Path, name: str) -> pd.DataFrame:
    """One data frame from an installed R package's lazy-load database."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # rdata warns about every unusual file suffix
        index = rdata.read_rds(folder / "Rdata.rdx")
        offset, length = (int(value) for value in index["variables"][name])
        record = (folder / "Rdata.rdb").read_bytes()[offset : offset + length]
        serialised = decompress(record, int(index["compressed"][0]))
        frame = rdata.conversion.convert(rdata.parser.parse_data(serialised, extension=".rds"))
    frame.columns = [str(column) for column in frame.columns]
    return pd.DataFrame(frame).astype({"country": str, "isocode": str, "year": int})


def decompress(record: bytes, method: int) -> bytes:
    """A record is four bytes of length, then zlib data or a type byte and raw LZMA2 data."""
    if method == 1:
        return zlib.decompress(record[4:])
    filters = [{"id": lzma.FILTER_LZMA2, "preset": 6}]
    return lzma.decompress(record[5:], format=lzma.FORMAT_RAW, filters=filters)


def extract_7(table: pd.DataFrame) -> pd.DataFrame:
    """The countries with every constant-price series in every year from 1951 to 2000."""
    rows = table[table["year"].between(FIRST_YEAR, LAST_YEAR)].dropna(subset=SERIES_7[:4])
    complete = rows.groupby("isocode")["year"].transform("size") == LAST_YEAR - FIRST_YEAR + 1
    rows = rows.loc[complete, ["country", "isocode", "year", *SERIES_7]]
    rows.insert(3, "in_paper", rows["isocode"].isin(PAPER_COUNTRIES).astype(int))
    return rows


def extract_9(table: pd.DataFrame, earlier: pd.DataFrame) -> pd.DataFrame:
    """The same countries in version 9.1, for every year from 1951 that it has."""
    marks = earlier.groupby("isocode")["in_paper"].first()
    marks = marks.rename({"ZAR": "COD"})  # the Democratic Republic of the Congo changed its code
    rows = table[table["isocode"].isin(marks.index) & (table["year"] >= FIRST_YEAR)]
    rows = rows.dropna(subset=SERIES_9)[["country", "isocode", "year", *SERIES_9]]
    rows.insert(3, "in_paper", rows["isocode"].map(marks))
    return rows


def extract_growth(table: pd.DataFrame) -> pd.DataFrame:
    """Every country's complete years from 1960, for growth and inflation."""
    rows = table[table["year"] >= 1960].dropna(subset=SERIES_GROWTH)
    return rows[["country", "isocode", "year", *SERIES_GROWTH]]


def main() -> None:
    parser = argparse.ArgumentParser(description="Rebuild the extracts of the Penn World Table.")
    parser.add_argument("library", type=Path, help="the folder that holds pwt/ and pwt9/")
    parser.add_argument("--into", type=Path, default=Path(__file__).parent)
    args = parser.parse_args()
    seven = extract_7(read_lazy_data(args.library / "pwt" / "data", "pwt7.1"))
    whole = read_lazy_data(args.library / "pwt9" / "data", "pwt9.1")
    extracts = {"pwt71.csv": seven, "pwt91.csv": extract_9(whole, seven)}
    for name, rows in (extracts | {"pwt91-growth.csv": extract_growth(whole)}).items():
        rows = rows.sort_values(["isocode", "year"])
        rows.to_csv(args.into / name, index=False, float_format="%.10g", lineterminator="\n")
        print(f"{name}: {rows['isocode'].nunique()} countries, {len(rows)} rows")


if __name__ == "__main__":
    main()
