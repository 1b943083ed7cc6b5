"""The reader of tables, on files as people save them."""

import gzip
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from suffstat import InputError, Responses, SuffstatWarning
from suffstat.data import content, files, read_table

pytestmark = pytest.mark.filterwarnings("error")

HEADER = "shock,horizon,prix é,gap\n"
ROWS = "rate,0,1234.5,-0.25\nrate,1,,0.125\n"
EUROPEAN = str.maketrans(",.", ";,")


def each_line(text, before="", after=""):
    return "".join(f"{before}{line}{after}\n" for line in text.splitlines())


SAVED = {
    "plain": str,
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "decimal commas": lambda text: text.translate(EUROPEAN),
    "thousands points": lambda text: text.translate(EUROPEAN).replace("1234", "1.234"),
    "thousands spaces": lambda text: text.translate(EUROPEAN).replace("1234", "1\xa0234"),
    "thousands commas": lambda text: text.replace("1234.5", '"1,234.5"'),
    "quoted decimal commas": lambda text: each_line(text.replace(",", '","').replace(".", ","), '"', '"'),
    "separator line": lambda text: "sep=;\n" + text.translate(EUROPEAN),
    "padded": lambda text: text.replace(",", " , "),
    "bom": lambda text: text.encode("utf-8-sig"),
    "latin-1": lambda text: text.encode("latin-1"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "decomposed accents": lambda text: text.replace("é", "e\u0301"),
    "windows": lambda text: text.replace("\n", "\r\n"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "titles": lambda text: "Responses, by shock\nUpdated,2024-01-05\nRows,2\n\n" + text,
    "comments": lambda text: "# made up, in 2024\n" + text.replace("25\n", "25\n# 2 of 3\n"),
    "group names": lambda text: "keys,,values,\n" + text,
    "units": lambda text: text.replace("gap\n", "gap\n,quarters,%,%\n"),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n\n") + ",,,\n",
    "footnote": lambda text: text + "\nSource: staff, own calculations\n",
    "repeated header": lambda text: text.replace("-0.25\n", "-0.25\n" + HEADER, 1),
    "margins": lambda text: each_line(text, ",", ",,"),
    "minus signs": lambda text: text.replace("-", "\u2212"),
    "accountant's minus": lambda text: text.replace("-0.25", "(0.25)"),
    "trailing minus": lambda text: text.replace("-0.25", "0.25-"),
    "full-width digits": lambda text: text.replace("4", "\uff14"),
    "percent signs": lambda text: text.replace("25\n", "25%\n"),
    **{word: lambda text, word=word: text.replace(",,", f",{word},") for word in (".", "NA", "#N/A", "n.a.")},
}


@pytest.mark.parametrize("copies", [1, 150], ids=["short", "past the head"])
@pytest.mark.parametrize("way", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(write, way, copies):
    table = read_table(write(SAVED[way](HEADER + ROWS * copies)))
    assert list(table.columns) == ["shock", "horizon", "prix é", "gap"]
    assert table["shock"].tolist() == ["rate"] * 2 * copies
    assert table["horizon"].dtype == "int64"
    expected = [[0, 1234.5, -0.25], [1, np.nan, 0.125]] * copies
    np.testing.assert_array_equal(table.iloc[:, 1:].to_numpy(dtype=float), expected)


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1),
    st.sampled_from([",.", ";,"]),
    st.sampled_from([1, 250]),
)
def test_numbers_come_back_to_the_last_bit(tmp_path_factory, values, marks, copies):
    path = tmp_path_factory.mktemp("bits") / "table.csv"
    values = values * copies
    pd.DataFrame({"x": values, "y": 0.5}).to_csv(path, sep=marks[0], decimal=marks[1])
    table = read_table(path)
    assert list(table.columns) == ["x", "y"]
    assert table["x"].tolist() == values


@pytest.mark.parametrize("rows", [2, 300])
def test_rows_keep_their_numbers_and_stray_words_stay(write, rows):
    table = read_table(write("Title\n\na,b\n" + "1,2\n" * rows + "\n3,oops\n"))
    assert table.index[0] == 4
    assert table.loc[rows + 5].tolist() == [3, "oops"]


def test_a_table_of_responses_needs_no_further_work(write):
    assert Responses(read_table(write("shock,horizon,rate\nrate,0,1\nrate,1,0.5\n"))).variables == ("rate",)


def test_columns_may_be_aligned_by_spaces(write):
    assert read_table(write("  a     b\n  1   2.5\n 10  -3.5\n")).to_numpy().tolist() == [
        [1, 2.5],
        [10, -3.5],
    ]


def test_names_stay_text_and_a_files_own_marks_are_missing(write):
    table = read_table(write("Shock,x\nNA,9999\n01,2\n"), text=["shock"], missing=[9999])
    assert table["Shock"].tolist() == ["NA", "01"]
    np.testing.assert_array_equal(table["x"], [np.nan, 2])


def test_a_doubtful_mark_is_settled_by_the_file_or_the_caller_and_never_silently(write):
    assert read_table(write("a;b\n1.234;0,5\n"))["a"].item() == 1234
    assert read_table(write("a;b\n1.234;0.5\n"))["a"].item() == 1.234
    with pytest.warns(SuffstatWarning, match="read as a decimal point"):
        assert read_table(write("a;b\n1.234;5\n"))["a"].item() == 1.234
    for text in ("a;b\n1.234;1\n987;2\n", "a\tb\n1,234\t1\n"):
        with pytest.raises(InputError, match="row 2, column 'a': .* could be 1.234 or 1234"):
            read_table(write(text))
    assert read_table(write("a\tb\n1,234\t1\n"), decimal=",")["a"].item() == 1.234
    assert read_table(write("a\tb\n1,234\t1\n"), decimal=".")["a"].item() == 1234


@pytest.mark.parametrize("rows", [2, 300])
def test_rows_of_the_wrong_length_are_named(write, rows):
    start = "a,b,c\n" + "1,2,3\n" * rows
    for row in ("1,2,5,3\n", "1,2,5,3,5,6\n", "1,2,5,3,5,6\n1,2,3\n"):
        with pytest.raises(InputError, match=f"row {rows + 2}: .* no name"):
            read_table(write(start + row))
    with pytest.warns(SuffstatWarning, match=f"row {rows + 2}: fewer cells"):
        read_table(write(start + "1,3\n"))
    with pytest.raises(InputError, match="quotation mark is never closed"):
        read_table(write(start + '1,"2,3\n4,5,6\n'))


@pytest.mark.parametrize(
    ("saved", "cause"),
    [
        ("", "is empty"),
        (",,\n \n", "is empty"),
        ("a,b\n", "no rows of data"),
        ("2008-01-01,4.5\n2008-02-01,4.6\n", "no row of names"),
        ("a,b,a\n1,2,3\n", "'a' appears more than once"),
        ("<!DOCTYPE html><html>Error</html>", "web page"),
        (b"%PDF-1.7 1,2", "neither text nor a workbook"),
        (b"PK\x03\x04 cut off", "cannot be opened as a workbook"),
        (b"\xd0\xcf\x11\xe0 cut off", "cannot be opened as a workbook"),
        (gzip.compress(b"a,b\n1,2\n")[:-6], "cut-off gzip"),
        ("a,b\n1,2\n".encode("utf-16")[:-1], "cut off or damaged"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_what_is_not_a_table_is_refused(write, saved, cause):
    with pytest.raises(InputError, match=f"table.csv.*{cause}"):
        read_table(write(saved))


def test_a_wrong_path_is_explained(write, tmp_path):
    with pytest.raises(InputError, match="Did you mean 'table.csv'"):
        read_table(write("a\n1\n").with_name("tabel.csv"))
    with pytest.raises(InputError, match="cannot be read"):
        read_table(tmp_path)


def test_size_is_limited_before_and_after_unpacking(write, workbook, monkeypatch):
    text = "a,b\n" + "1,2\n" * 5000
    monkeypatch.setattr(content, "MAX_BYTES", 10_000)
    for path in (write(text), write(gzip.compress(text.encode()), "a.gz"), workbook({"a": [[1]]})):
        with pytest.raises(InputError, match="limit"):
            read_table(path)


def test_sheets_and_ranges(workbook):
    rows = [["Title"], [], [None, "a", "b", None, "c"], [None, 1, 2.5, None, 7], [None, 3, 4.5, None, 8]]
    path = workbook({"Notes": [["words"]], "Forecast": rows, "Other": [["x"], [1]]})
    assert read_table(path, sheet="forecast", cells="$b$3:$C$5").to_dict() == {
        "a": {4: 1, 5: 3},
        "b": {4: 2.5, 5: 4.5},
    }
    assert read_table(path, sheet="Forecast", cells="B3:C3,B5:C5").to_dict() == {"a": {5: 3}, "b": {5: 4.5}}
    assert read_table(path, sheet="Forecast", cells="E:E")["c"].tolist() == [7, 8]
    for options, message in [
        ({}, "several sheets: 'Forecast', 'Other'"),
        ({"sheet": "Forcast"}, "Did you mean 'Forecast'"),
        ({"sheet": "Forecast", "cells": "B3-C5"}, "Did you mean 'B3:C5'"),
        ({"sheet": "Forecast", "cells": "K3:M9"}, "Did you mean 'A1:E5'"),
        ({"sheet": "Forecast", "cells": "B4:C5"}, "no row of names"),
    ]:
        with pytest.raises(InputError, match=message):
            read_table(path, **options)


def test_a_failed_write_leaves_the_old_file(write, monkeypatch):
    path = write("old")
    monkeypatch.setattr(files.os, "fsync", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        files.write_atomic(path, "new")
    assert [item.read_text() for item in path.parent.iterdir()] == ["old"]


def test_reading_text_imports_nothing_heavy(write):
    code = (
        "import sys; from suffstat.data import read_table; read_table(sys.argv[1]);"
        "print({'requests', 'pooch', 'fredapi', 'python_calamine', 'scipy'} & set(sys.modules))"
    )
    result = subprocess.run([sys.executable, "-c", code, write("a,b\n1,2\n")], capture_output=True, text=True)
    assert result.stdout.strip() == "set()"
