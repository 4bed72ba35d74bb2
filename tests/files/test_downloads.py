"""Text files as statistical offices and other programs write them."""

import bz2
import gzip
import lzma
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from xopen import xopen

import pthresh_lite as pt
from pthresh_lite.files import decoding, stata, text

PLAIN = b"id,year,y\nA,1990,1.5\nA,1991,2.5\n"


@pytest.fixture
def read(tmp_path):
    def read(content, name="mine.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return pt.read_table(tmp_path / name, **options)

    return read


@pytest.mark.parametrize("missing", [-999, "-999", [-999.0], ["-999,0"], ("x", np.int64(-999))])
@pytest.mark.parametrize("spelt", ["-999", "-999.00", "-9.99e2", "\u2212999"])
def test_a_missing_code_however_it_is_spelt(read, missing, spelt):
    assert read(f"id,y\nA,1.5\nB,{spelt}\n", missing=missing)["y"].isna().tolist() == [False, True]


def test_a_missing_code_takes_no_other_number(read):
    assert read("id,y\nA,9.999\nB,9999\nC,1.5\n", missing=9999)["y"].dropna().tolist() == [
        9.999,
        1.5,
    ]


def test_missing_codes_in_stata(tmp_path):
    frame = pd.DataFrame({"y": np.float32([1.5, -99.9, 2, 3]), "answer": [1, 2, 3, 9]})
    labels = {"answer": {1: "no", 2: "perhaps", 3: "yes", 9: "refused"}}
    frame.to_stata(path := tmp_path / "mine.dta", write_index=False, value_labels=labels)
    for code in (9, "refused"):
        data = pt.read_table(path, missing=["-99.9", code])
        assert data["y"].dropna().tolist() == [1.5, 2, 3]
        assert data["answer"].dropna().tolist() == ["no", "perhaps", "yes"]


@pytest.mark.parametrize(
    "labels",
    [
        ["01234510", "23456E10", "34567810"],
        ["12345678", "23456E10", "34567810"],
        ["037833100", "17275R102", "594918104"],
        ["7", "007", "70"],
        ["1E2", "100", "200"],
        ["2.1", "2.10", "2.2"],
        ["1 a", "1 b", "2"],
    ],
)
def test_different_labels_stay_different(read, labels):
    assert read("code,y\n" + "".join(f"{label},1\n" for label in labels))["code"].tolist() == labels


@pytest.mark.parametrize("source", ['"a; b"', "a; b", "a|b|c|d|e", '"a\tb"', "a; 2010"])
def test_a_separator_in_the_text_of_every_row(read, source):
    data = read("id,year,y,source\n" + "".join(f"A,{t},1.5,{source}\n" for t in range(5)))
    assert data.iloc[0].to_dict() == {"id": "A", "year": 0, "y": 1.5, "source": source.strip('"')}


@pytest.mark.parametrize(
    ("names", "page"),
    [
        (["Łódź", "Kraków", "Poznań"], "cp1250"),
        (["Łódź", "Kraków", "Śląsk"], "iso8859-2"),
        (["Città", "Forlì", "Færøerne"], "cp1252"),
        (["Αθήνα", "Πάτρα", "Ελλάδα"], "cp1253"),
        (["Москва", "Россия", "Беларусь"], "koi8-r"),
        (["東京都", "大阪府", "北海道"], "cp932"),
    ],
)
def test_code_pages(read, names, page):
    with pytest.warns(pt.PanelWarning, match=f"{names[2]}.*encoding="):
        data = read(("id,y\n" + "".join(f"{name},1\n" for name in names)).encode(page))
    assert data["id"].tolist() == names


def test_a_doubtful_code_page_quotes_the_doubtful_word_first(read):
    with pytest.warns(pt.PanelWarning, match="If 'Gda.sk', 'Rzeszów'"):
        read("id,y\nRzeszów,1\nGdańsk,2\n".encode("cp1250"))


@pytest.mark.parametrize("sep", [" ", "\t", ",", ";"])
def test_the_row_names_of_r(read, sep):
    table = '"id" "year" "y"\n"1" "A" 1990 1.5\n"2" "A" 1991 2.5\n'.replace(" ", sep)
    pd.testing.assert_frame_equal(read(table), read(PLAIN))
    assert read(table.replace('"2"', '"b"'))["row name"].tolist() == ["1", "b"]


def test_r_with_two_columns_and_decimal_commas(read):
    data = read('"id" "y"\n"1" "Korea, Rep." 1,5\n"2" "Peru" 2,5\n')
    assert data.to_dict("list") == {"id": ["Korea, Rep.", "Peru"], "y": [1.5, 2.5]}


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf16_without_a_mark_or_a_latin_start(read, encoding):
    assert list(read("Αθήνα,Πάτρα\n1,2\n".encode(encoding))) == ["Αθήνα", "Πάτρα"]


def test_an_unquoted_decimal_comma_is_no_row_name(read):
    with pytest.raises(pt.PanelError, match=r"Line 2 .* 4 fields"):
        read("id,year,y\n1,1990,1,5\n2,1990,2,5\n")


@pytest.mark.parametrize("date", ["31/12/65", "01.02.55", "31-Dec-65"])
def test_a_doubtful_century_stays_text(read, date):
    with pytest.warns(pt.PanelWarning, match="'founded' stays text.*century"):
        assert read(f"id,founded\nA,{date}\nB,{date}\n")["founded"].tolist() == [date, date]


def test_flags_give_one_warning(read):
    table = (
        "unit,geo\\TIME\t2019 \t2020 \t2021 \nPC,AA\t3.1 \t3.5 p\t: \nPC,BB\t7.2 b\t: c\t6.9 e\n"
    )
    with pytest.warns(pt.PanelWarning, match="'b', 'c', 'e', 'p'") as caught:
        data = read(gzip.compress(table.encode()), "flags.tsv.gz")
    assert len(caught) == 1
    np.testing.assert_array_equal(data.iloc[:, 1:], [[3.1, 3.5, np.nan], [7.2, np.nan, 6.9]])


@pytest.mark.parametrize("flag", [" bep", " E", "*", " (r)", " [p]", " p@C"])
def test_other_flags(read, flag):
    with pytest.warns(pt.PanelWarning, match="flags"):
        assert read(f"id,y\nA,1.5{flag}\nB,2\n")["y"].tolist() == [1.5, 2]


@pytest.mark.parametrize("cell", ["1.5 bn", "1.5 m", "1.5 kg"])
def test_a_unit_is_no_flag(read, cell):
    with pytest.warns(pt.PanelWarning, match=f"line 2 holds '{cell}'"):
        read(f"id,y\nA,{cell}\nB,2\nC,3\n")


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, bytes])
@pytest.mark.parametrize("name", ["mine.csv.gz", "mine.xls", "mine"])
def test_content_outranks_the_suffix(read, pack, name):
    pd.testing.assert_frame_equal(read(pack(PLAIN), name), read(PLAIN))


def test_zip_and_zstandard(read, tmp_path):
    with zipfile.ZipFile(tmp_path / "mine.zip", "w") as archive:
        archive.writestr("Metadata.csv", "a,b\n1,2\n")
        archive.writestr("API.csv", PLAIN)
    with pytest.warns(pt.PanelWarning, match="Read 'API.csv'"):
        pd.testing.assert_frame_equal(pt.read_table(tmp_path / "mine.zip"), read(PLAIN))
    with xopen(tmp_path / "mine.zst", "wb", threads=0) as file:
        file.write(PLAIN)
    pd.testing.assert_frame_equal(pt.read_table(tmp_path / "mine.zst"), read(PLAIN))


@pytest.mark.parametrize(
    "content",
    [b"<html><table>\n<tr>\n<td>1", b"\x89PNG\r\n\x1a\n\0\0\0\r", gzip.compress(PLAIN)[:-9]],
    ids=["html", "png", "cut short"],  # gzip's bytes hold the time, and workers must agree on ids
)
def test_what_is_no_table_is_refused(read, content):
    with pytest.raises(pt.PanelError, match="cannot be read"):
        read(content, "mine.xls")


def test_limits_hold_after_unpacking_and_for_stata(read, tmp_path, monkeypatch):
    monkeypatch.setattr(stata, "MOST_CELLS", 100)
    monkeypatch.setattr(text, "MOST_CELLS", 100)
    pd.DataFrame(np.ones((51, 2)), columns=["a", "b"]).to_stata(tmp_path / "mine.dta")
    for content in ((tmp_path / "mine.dta").read_bytes(), gzip.compress(PLAIN * 20)):
        with pytest.raises(pt.PanelError, match="cells or more, above the limit of 100"):
            read(content)
    monkeypatch.setattr(decoding, "MOST_BYTES", 1000)
    with pytest.raises(pt.PanelError, match="bytes when unpacked"):
        read(gzip.compress(PLAIN * 100))


ODD_LINES = [
    "007,A,1990,1.5",
    "12E3,A,1990,1.5",
    "90071992547409931,A,1990,1.5",
    "1001,NA,1990,NA",
    "1001,A,1990,..",
    "1001,A,1990,-999.0",
    "1001,A,1990,about 2",
    "1001,A,1990,2.5 p",
    "1001,A,1990,2.5%",
    "1001,A,1990,True",
    '1001,A,1990,"2,5"',
    '1001,"A, B",1990,2.5',
    '1001,"A\nB",1990,2.5',
    '1001,"A,1990,2.5',
    "1001,A,1990",
    "1001,A,1990,2,5",
    "1001,A,1990,2.5,,",
    "id,name,year,y",
    ",,,",
    "",
]


@pytest.mark.parametrize("odd", ODD_LINES)
@pytest.mark.parametrize("place", [400, 800])
@pytest.mark.parametrize("marks", [",.", ";,", " ."])
def test_the_bulk_is_read_as_if_each_line_were_looked_at(read, monkeypatch, odd, place, marks):
    lines = [f"{1000 + i},n{i % 7},{1990 + i % 30},{np.sin(i)}" for i in range(800)]
    lines.insert(place, odd)
    table = "\n".join(["id,name,year,y", *lines]).translate(str.maketrans(",.", marks))

    def outcome():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                data = read(f"Title\n{table}\n", sep=marks[0], missing=-999)
            except pt.PanelError as error:
                return str(error)
        return data.to_csv(), data.dtypes.tolist(), [str(warning.message) for warning in caught]

    in_bulk = outcome()
    monkeypatch.setattr(text, "SAMPLE_BYTES", 10**6)
    assert in_bulk == outcome()


@pytest.mark.parametrize("odd", ["007,1.5", "8,oops", "8,..", "8.5,1", "id,y", ","])
def test_a_file_that_pandas_splits_among_threads_reads_as_its_packed_copy(read, odd):
    lines = [f"{k},{k / 7}" for k in range(1, 250_000)]
    lines.insert(170_000, odd)
    content = "\n".join(["A title", "id,y", *lines, ""]).encode()
    assert len(content) > 5 * 2**20

    def outcome(content):
        with warnings.catch_warnings(record=True, action="always") as caught:
            return read(content), [str(warning.message) for warning in caught]

    (plain, said), (packed, also_said) = outcome(content), outcome(gzip.compress(content, 1))
    pd.testing.assert_frame_equal(plain, packed)
    assert said == also_said
    assert len(plain) == len(lines) - (odd in ("id,y", ","))
    assert ("007" in set(plain["id"])) == (odd == "007,1.5")
    assert any("line 170003 holds 'oops'" in message for message in said) == (odd == "8,oops")


@pytest.mark.parametrize("block", range(1, 12))
def test_a_leading_zero_is_seen_wherever_a_block_ends(block):
    raw = b'a;b\n100;0.05\n007;"012"\n0; 0999\n1.001;-0'
    assert list(text._zero_first(raw, ";", block)) == [7, 12, 999]
