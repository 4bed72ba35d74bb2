import datetime

import openpyxl
import pandas as pd
import pytest
import xlwt

import pthresh_lite as pt

TABLE = [["id", "year", "y"], ["A", 1990, 1.5], [None, 1991, 2.5], ["B", 1990, -999]]


@pytest.fixture(params=["xlsx", "xls"])
def write(request, tmp_path):
    """Saves sheets of rows, with one format for the third column and ranges merged in the last."""
    path = tmp_path / f"mine.{request.param}"

    def xlsx(sheets, form="General", merged=()):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            page = book.create_sheet(title)
            for row in rows:
                page.append(row)
            for cell in page["C"]:
                cell.number_format = form
        for cells in merged:
            page.merge_cells(cells)
        book.save(path)
        return path

    def xls(sheets, form="General", merged=()):
        book, style = xlwt.Workbook(), xlwt.easyxf(num_format_str=form)
        for title, rows in sheets.items():
            page = book.add_sheet(title, cell_overwrite_ok=True)
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    page.write(i, j, cell, *[style] * (j == 2))
        for left, top, right, bottom in map(openpyxl.utils.range_boundaries, merged):
            page.merge(top - 1, bottom - 1, left - 1, right - 1)
        book.save(path)
        return path

    return xlsx if request.param == "xlsx" else xls


@pytest.mark.parametrize(
    ("form", "shown"),
    [("0.0%", 150), ('0.0" %"', 1.5), (r"0.0\%", 1.5), ("0.0_%", 1.5), ('"up "0%', 150)],
)
def test_only_a_live_percent_sign_scales(write, form, shown):
    assert pt.read_table(write({"Data": TABLE}, form))["y"][0] == shown


def test_merged_units_and_missing_codes(write):
    data = pt.read_table(write({"Data": TABLE}, merged=["A2:A3"]), missing="-999.0")
    expected = {"id": ["A", "A", "B"], "year": [1990, 1991, 1990], "y": [1.5, 2.5, None]}
    pd.testing.assert_frame_equal(data, pd.DataFrame(expected))


def test_dates(write):
    rows = [["id", "y", "day"], ["A", 1, datetime.datetime(2001, 2, 3)]]
    assert pt.read_table(write({"Data": rows}, "yyyy-mm-dd"))["day"][0] == rows[1][2]


def test_a_header_in_two_tiers(write):
    rows = [["Table 1"], ["id", "GDP", None, "CPI", None], [None, 1990, 1991, 1990, 1991]]
    rows += [["A", 1.5, 2.5, 3.5, 4.5], ["B", 5.5, 6.5, 7.5, 8.5]]
    with pytest.warns(pt.PanelWarning, match="line 1: Table 1"):
        data = pt.read_table(write({"Data": rows}, merged=["A1:E1", "A2:A3", "B2:C2", "D2:E2"]))
    assert list(data) == ["id", "GDP 1990", "GDP 1991", "CPI 1990", "CPI 1991"]
    assert data["CPI 1990"].tolist() == [3.5, 7.5]


def test_a_summary_sheet_is_passed_over(write):
    summary = [["variable", "mean", "sd"], ["y", 1.5, 0.5], ["x", 2.5, 0.5]]
    table = [TABLE[0], *(["A", year, 1.5] for year in range(1990, 2000))]
    path = write({"Summary": summary, "Data": table, "Notes": [["a", "b", "c"]] * 50})
    with pytest.warns(pt.PanelWarning, match="Read 'Data'; see sheet="):
        assert len(pt.read_table(path)) == 10
    assert len(pt.read_table(path, sheet=0)) == 2


def test_a_formatted_cell_far_from_the_table(tmp_path):
    book = openpyxl.Workbook()
    for row in TABLE:
        book.active.append(row)
    book.active["XFD1048576"].number_format = book.active["XFD2"].number_format = "0.0"
    book.save(tmp_path / "mine.xlsx")
    assert pt.read_table(tmp_path / "mine.xlsx").shape == (3, 3)
