"""A label stays text in every export, and the user's own cells stay theirs."""

import csv
import io
import re
import shutil
import subprocess
from pathlib import PurePosixPath

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pthresh_lite as pt


def everywhere(label):
    """A table with the label in 2 levels of each axis, in their 4 names and in 3 kinds of cell."""
    axis = pd.MultiIndex.from_tuples([(label, "a"), ("b", label), ("c", "d"), ("e", "f")])
    axis = axis.set_names([label, label + "2"])
    cells = [label, "x", "y", "z"]
    columns = [pd.Series(cells, dtype=kind) for kind in (object, "string", "category")]
    table = pt.Table(pd.concat([*columns, pd.Series([-1.5, 2, 3, 4])], axis=1))
    return table.set_axis(axis).set_axis(axis, axis=1)


PLACES = 11


def fields(text):
    return [field for row in csv.reader(io.StringIO(text, newline="")) for field in row]


@pytest.mark.parametrize(
    "label", ["=1+1", "+1+1", "-1+1", "-x", "@A1", "\t=1", "\r=1", "\n=1", " =1", "\uff1d1", "'=1"]
)
def test_csv_guards_a_formula_wherever_it_is(label):
    table = everywhere(label)
    found = fields(table.to_csv())
    assert found.count("'" + label) + found.count(f"'{label}2") == PLACES
    assert "-1.5" in found
    assert table.equals(everywhere(label))


@pytest.mark.parametrize("ending", ["\n", "\r", "\r\n"])
@pytest.mark.parametrize("label", ["a\r=1", "a\n=1"])
def test_a_line_break_in_a_label_starts_no_row(label, ending):
    text = pt.Table({"x": [1]}, index=[label]).to_csv(lineterminator=ending)
    assert fields(text) == ["", "x", label, "1"]


def test_csv_guards_the_labels_in_its_options_and_labels_that_are_not_strings():
    table = pt.Table({"=a": [PurePosixPath("=p")], "b": [1]}, index=[-3])
    text = table.to_csv(columns=["=a"], header=["=h"], index_label="@i")
    assert fields(text) == ["'@i", "'=h", "-3", "'=p"]


def test_csv_writes_everything_else_as_pandas_does():
    frame = pd.DataFrame(
        {
            "single": np.float32([-0.1, np.nan]),
            "count": pd.array([-(2**60) - 1, None], dtype="Int64"),
            "mixed": [-1, None],
            "text": ["-1.2e-05", "-1,234.5"],
            "day": pd.to_datetime(["2001-02-03", None]),
            "band": pd.cut([1, 2], 2),
        },
        index=pd.period_range("2001Q1", periods=2, freq="Q"),
    )
    for options in ({}, {"sep": ";", "decimal": ",", "float_format": "%.2f", "index_label": False}):
        assert pt.Table(frame).to_csv(**options) == frame.to_csv(**options)


def cells_of(path):
    return {
        (sheet.title, cell.coordinate): (cell.value, cell.data_type)
        for sheet in openpyxl.load_workbook(path)
        for row in sheet.iter_rows()
        for cell in row
        if cell.value is not None
    }


def formulas(path):
    return {place for place, (_, kind) in cells_of(path).items() if kind in ("f", "e")}


@pytest.mark.parametrize("styled", [False, True])
@pytest.mark.parametrize("name", ["Mine", "mine", "Other"])
@pytest.mark.parametrize("mode", ["overlay", "new", "replace"])
def test_adding_to_a_workbook_leaves_the_users_formulas(tmp_path, mode, name, styled):
    book = openpyxl.Workbook()
    book.active.title = "Mine"
    for place in ("A1", "Z30", "E6"):  # the table covers E6 with the same characters
        book["Mine"][place] = "=1+1"
    book.create_sheet("Kept")["A1"] = "=2+2"
    book.save(path := tmp_path / "book.xlsx")
    table = everywhere("=1+1")
    with pd.ExcelWriter(path, engine="openpyxl", mode="a", if_sheet_exists=mode) as writer:
        (table.style if styled else table).to_excel(writer, sheet_name=name, startrow=2, startcol=2)
    left = {"overlay": ["A1", "Z30"], "replace": []} if name == "Mine" else {}
    mine = {("Mine", place) for place in left.get(mode, ["A1", "Z30", "E6"])}
    assert formulas(path) == {("Kept", "A1")} | mine
    values = list(cells_of(path).values())
    assert values.count(("=1+1", "s")) + values.count(("=1+12", "s")) == PLACES
    assert (-1.5, "n") in values


@pytest.mark.parametrize("engine", ["openpyxl", "xlsxwriter"])
@pytest.mark.parametrize("label", ["=1+1", "{=1+1}", "#N/A"])
def test_the_users_writer_still_writes_their_formulas(tmp_path, engine, label):
    pytest.importorskip(engine)
    own = pd.DataFrame([["=2+2"]])
    with pd.ExcelWriter(path := tmp_path / "book.xlsx", engine=engine) as writer:
        own.to_excel(writer, header=False, index=False)
        everywhere(label).to_excel(writer, startrow=3)
        own.to_excel(writer, header=False, index=False, startrow=1)
        own.to_excel(writer, header=False, index=False, sheet_name="Later")
    assert formulas(path) == {("Sheet1", "A1"), ("Sheet1", "A2"), ("Later", "A1")}
    assert (label, "s") in cells_of(path).values()


def test_a_wrong_option_does_not_empty_the_workbook(tmp_path):
    table = pt.Table({"a\x01": [1]})
    table.to_excel(path := tmp_path / "book.xlsx", columns=["a\x01"], index_label="=i")
    with pytest.raises(KeyError):
        table.to_excel(path, columns=["absent"])
    assert list(cells_of(path).values())[:2] == [("=i", "s"), ("a ", "s")]


def test_a_write_only_workbook_refuses_a_label_that_it_would_run():
    writer = pd.ExcelWriter(io.BytesIO(), engine="openpyxl", engine_kwargs={"write_only": True})
    with pytest.raises(pt.PanelError, match="without write_only"):
        pt.Table({"=a": [1]}).to_excel(writer)


@pytest.mark.parametrize(
    "restyle",
    [
        lambda style: style,
        lambda style: style.format(precision=2).format_index(na_rep="-"),
        lambda style: style.format(escape="html").format_index(escape="html", axis=1),
        lambda style: style.format(lambda value: str(value).upper()),
        lambda style: style.format("<i>{}</i>").map(lambda value: "color: red"),
    ],
)
def test_styled_html_is_escaped_once(restyle):
    style = restyle(everywhere("<script>&").style)
    for text in (style.to_html(), style._repr_html_(), style.to_html()):
        assert "<script" not in text.lower()
        assert text.lower().count("&lt;script&gt;&amp;") == PLACES
        assert not re.search("&amp;(lt|amp|nbsp)|&lt;i&gt;", text)
    assert "mathjax_ignore" in style._repr_html_()


def test_captions_and_titles_are_escaped_in_html():
    assert "a &lt;b&gt;" in pt.Table({"x": [1]}).style.set_caption("a <b>").to_html()
    assert "<script" not in everywhere("<script>").to_html()
    assert "<script" not in pt.tables.HypothesisTest("t", "<script> = 0", 1.0, 0.5)._repr_html_()


def test_latex_captions_are_text_unless_the_user_says_otherwise():
    table = pt.Table({"a_b": [1]})
    assert r"\caption{5\% level}" in table.to_latex(caption="5% level")
    assert r"\caption[{[}1{]} \&]{5\%}" in table.to_latex(caption=("5%", "[1] &"))
    assert r"\caption{5\% level}" in table.style.to_latex(caption="5% level")
    own = table.to_latex(caption=r"$\gamma$", escape_caption=False, label="tab:a_b")
    assert all(part in own for part in (r"{$\gamma$}", r"a\_b \\", r"\label{tab:a_b}"))
    assert r"{$\gamma$}" in table.to_latex(caption=r"$\gamma$", escape=False)


def test_latex_options_name_columns_as_the_table_does():
    table = pt.Table({"a_b": [0.5], "c": [7]})
    text = table.to_latex(columns=["a_b"], header=["{h}_%"], formatters={"a_b": "{:.0%}".format})
    assert " & \\{h\\}\\_\\% \\\\\n\\midrule\n0 & 50\\% \\\\\n" in text
    assert "x \\\\" in everywhere("a_b").to_latex(columns=[("b", "a_b")])


def awkward_latex():
    nasty = "[5%] *a_b & $ # {\n\n} \\ ~ ^"
    bands = pt.Table({"x": [np.nan, 1.0]}, index=pd.interval_range(0, 2, closed="left"))
    starred = pt.Table({"x": [1, 2, 3]}, index=["[a]", "*b", " [c]"])
    return [
        everywhere(nasty).to_latex(caption=(nasty, nasty), position="h"),
        everywhere(nasty).to_latex(caption=nasty, longtable=True),
        everywhere(nasty).style.format(precision=1).set_caption((nasty, nasty)).to_latex(),
        bands.to_latex(),
        bands.to_latex(index=False, na_rep="*", float_format="[%.1f%%]"),
        bands.style.to_latex(hrules=True),
        starred.to_latex(escape=False),
        starred.style.format_index(escape="latex").to_latex(),
    ]


def test_no_latex_row_starts_with_a_bracket_or_a_star():
    for text in awkward_latex():
        assert not re.search(r"^\s*[\[*]", text, re.MULTILINE)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_awkward_latex_compiles(tmp_path):
    start = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    (tmp_path / "a.tex").write_text("\n".join([start, *awkward_latex(), r"\end{document}"]))
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "a.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout


def test_a_comparison_is_as_safe_and_its_negative_estimates_stay_numbers(small, tmp_path):
    fit = small._replace(data=small.data.assign(y=-small.data["y"])).model().fit_linear()
    table = pt.compare({"=<b>5%": fit}, labels={"x1": "[@x]", "x2": "@y"})
    found = fields(table.to_csv())
    assert {"'=<b>5%", "'@y"} <= set(found)
    assert float(found[found.index("[@x]") + 1]) < 0
    assert "=&lt;b&gt;5%" in table.style.to_html()
    assert "\n{[}@x{]} & -" in table.to_latex()
    table.to_excel(tmp_path / "fits.xlsx")
    assert cells_of(tmp_path / "fits.xlsx")["Sheet1", "B1"] == ("=<b>5%", "s")
