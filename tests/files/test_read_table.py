import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pthresh_lite as pt

CLEAN = pd.DataFrame(
    {
        "country": ["Côte d'Ivoire", "Namibia", "Korea, Rep."],
        "code": ["CI", "NA", "KR"],
        "year": [1990, 1991, 1992],
        "gdp": [1234567.5, np.nan, 1234.0],
        "rate": [-2.5, 12.25, 3.0],
    }
)
PLAIN = CLEAN.to_csv(index=False)
EUROPEAN = (
    "country;code;year;gdp;rate\nCôte d'Ivoire;CI;1990;1.234.567,5;\u22122,5 %\n"
    "Namibia;NA;1991;..;12,25%\nKorea, Rep.;KR;1992;1.234;3%\n"
)
TITLED = '"Data Source","Indicators",\n\n"Last Updated Date","2020-01-01",\n\n'


def read(tmp_path, text, encode="utf-8", **options):
    (path := tmp_path / "mine.csv").write_bytes(text.encode(encode))
    return pt.read_table(path, **options)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *[(PLAIN, name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")],
        (EUROPEAN, "utf-8"),
        ("sep=|\r\n" + CLEAN.to_csv(index=False, sep="|", lineterminator="\r\n"), "utf-8"),
        (CLEAN.to_csv(index=False, sep="\t", decimal=",", na_rep="n/a"), "utf-16"),
        (CLEAN.to_csv(index=False, na_rep="NA", lineterminator="\r"), "utf-8"),
        (CLEAN.to_csv(index=False, na_rep=".").replace("1234567.5", '"1,234,567.5"'), "utf-8"),
        (CLEAN.to_csv(index=False, sep=";").replace(";", " ;; ").replace("\n", ";\n;;\n"), "utf-8"),
    ],
)
def test_spellings_equal_the_clean_file(tmp_path, text, encoding):
    pd.testing.assert_frame_equal(read(tmp_path, text, encoding), CLEAN)


@pytest.mark.parametrize(
    ("text", "encoding", "said"),
    [
        (PLAIN, "cp1252", "cp1252.*Côte"),
        (TITLED + PLAIN + "\nSource: a survey, 2020\nAll in percent\n", "utf-8", "line 1.*line 11"),
        ("GDP, rates, by year, in 1990, revised\n\n" + PLAIN, "utf-8", "line 1"),
        (PLAIN + "Source: a table,1,2,3,4\n\nMade on March 3, 2024\n", "utf-8", "line 5.*line 7"),
        (EUROPEAN + ";;;;\nSpecial value;;;;\n:;not available;;;\n", "utf-8", "line 6.*line 7"),
        ("Table 1, revised;;;;\n" + EUROPEAN + "* provisional;;;;\n", "utf-8", "line 1.*line 6"),
    ],
)
def test_guesses_and_skipped_lines_are_reported(tmp_path, text, encoding, said):
    with pytest.warns(pt.PanelWarning, match=said):
        pd.testing.assert_frame_equal(read(tmp_path, text, encoding), CLEAN)


def test_a_cyrillic_code_page(tmp_path):
    with pytest.warns(pt.PanelWarning, match="cp1251"):
        data = read(tmp_path, "страна,год,ввп\nРоссия,1990,1\nБеларусь,1990,2\n", "cp1251")  # noqa: RUF001
    assert data.iloc[0, 0] == "Россия"


@pytest.mark.parametrize(
    ("text", "option", "expected"),
    [
        ('a,b\nx,"1,234"\ny,"2,500"\n', {"decimal": "."}, 1234),
        ("a;b\nx;1.234\ny;2.500\n", {"decimal": ","}, 1234),
        ("a\tb\nx\t1.234\ny\t987\n", {"decimal": ","}, 1234),
        ("a,b\nx,01/02/2000\ny,01/03/2000\n", {"dayfirst": True}, pd.Timestamp("2000-02-01")),
    ],
)
def test_doubt_names_the_argument_that_settles_it(tmp_path, text, option, expected):
    with pytest.raises(pt.PanelError, match=f"'b'.*{next(iter(option))}="):
        read(tmp_path, text)
    assert read(tmp_path, text, **option)["b"][0] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header"),
        ("a,b,c\n1,2,3\n1,2,3,4\n5,6,7\n", "Line 3.*4 fields"),
        ('a,b,c\n"x,2,3\ny,2,3\nz,2,3\n', "quotation mark"),
        ('a,b,c\nx,1,2\n",2,3\n",3,4\ny,1,2\n', "quotation mark"),
        pytest.param('a,b,c\n"x,2,3\n' + "y,2,3\n" * 30_000, "quotation mark", id="long quote"),
        ("a,b,b\n1,2,3\n", "two columns named 'b'"),
        ("a;b\nx;1,5\ny;2.5\n", "mixes decimal points"),
        ("x,1990,2.5\ny,1990,3.5\n", "looks like data"),
    ],
)
def test_broken_files_are_refused(tmp_path, text, message):
    with pytest.raises(pt.PanelError, match=message):
        read(tmp_path, text)


def test_codes_and_sparse_last_rows_survive(tmp_path):
    data = read(tmp_path, "id,code,year,x\n004,NA,1990,1.5\n008,NA,1991,2.5\n012,NA,1992,\n")
    assert (list(data["id"]), list(data["code"])) == (["004", "008", "012"], ["NA"] * 3)


def test_stray_text_is_kept_and_named(tmp_path):
    with pytest.warns(pt.PanelWarning, match="line 3 holds 'about 2'"):
        data = read(tmp_path, "a;b\nx;1,5\ny;about 2\nz;3\n")
    assert list(data["b"]) == [1.5, "about 2", 3]


def test_stata_and_workbooks(tmp_path):
    CLEAN.to_stata(tmp_path / "mine.dta", write_index=False, version=118)
    pd.testing.assert_frame_equal(pt.read_table(tmp_path / "mine.dta"), CLEAN)
    CLEAN.assign(rate=CLEAN["rate"] / 100).to_excel(
        path := tmp_path / "mine.xlsx", index=False, startrow=2, startcol=1, na_rep=".."
    )
    book = openpyxl.load_workbook(path)
    book.active["A1"] = "A title"
    for cell in book.active["F"]:
        cell.number_format = "0.0%"
    book.create_sheet("Cover", 0)["A1"] = "Read me"
    book.save(path)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pd.testing.assert_frame_equal(pt.read_table(path), CLEAN)
    assert "Read 'Sheet1'" in str(caught[0].message)
    with pytest.raises(pt.PanelError, match="no sheet 'Data'"):
        pt.read_table(path, sheet="Data")


@pytest.mark.parametrize("name", ["mine.xlsx", "mine.dta", "mine.pdf"])
def test_damaged_or_unknown_files(tmp_path, name):
    (tmp_path / name).write_text("not what it says")
    with pytest.raises(pt.PanelError, match="cannot be read"):
        pt.read_table(tmp_path / name)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(300_000_000)
    with pytest.raises(pt.PanelError, match="limit of 200,000,000"):
        pt.read_table(path)


@pytest.mark.parametrize(
    "labels",
    [
        ["01.1990", "12.1990"],
        ["1990.1", "1990.10"],
        ["90071992547409931", "90071992547409932"],
        ["1.1.10", "45.20.11"],
    ],
)
def test_labels_that_look_like_numbers_or_dates_stay_text(tmp_path, labels):
    assert list(read(tmp_path, "#id,b\n{},1\n{},2\n".format(*labels))["#id"]) == labels


def test_a_footnote_mark_is_not_a_digit(tmp_path):
    with pytest.warns(pt.PanelWarning, match="line 2 holds '13\u00b2'"):
        read(tmp_path, "a,b\nx,13\u00b2\ny,2\nz,3\n")


def test_other_marks_for_missing(tmp_path):
    data = read(tmp_path, "a,b,c\nx,:,2001-05-01\ny,-999,NA\nz,3,2002-05-01\n", missing=["-999"])
    assert (data["b"].count(), list(data["c"].dt.year.dropna())) == (1, [2001, 2002])


def test_stata_labels_and_short_floats(tmp_path):
    frame = pd.DataFrame({"id": [1, 2, 3], "age": [20, 30, 99], "q": np.float32([0.1, 0.2, 0.3])})
    labels = {"id": {1: "a", 2: "b", 3: "c"}, "age": {99: "or more"}}
    frame.to_stata(path := tmp_path / "mine.dta", write_index=False, value_labels=labels)
    assert pt.read_table(path).to_numpy().tolist() == [
        ["a", 20, 0.1],
        ["b", 30, 0.2],
        ["c", 99, 0.3],
    ]
    assert list(pt.read_table(path, value_labels=False)["id"]) == [1, 2, 3]
