"""Finding files in a folder, and the publishers' layouts, on small made-up files."""

import gzip
import hashlib
import importlib
import pickle
from functools import partial

import pandas as pd
import pytest

from suffstat import InputError, SuffstatWarning, data
from suffstat.data import MissingDataError, Store, fred

UNRATE = "DATE,UNRATE\n2020-01-01,3.5\n2020-02-01,.\n"
PANEL = "sasdate,A,B\nTransform:,5,2\n1/1/2008,1,2\n2/1/2008,3,\n"
SEP = "meeting_date,release_date,variable,horizon,median,ct_low,ct_high\n"


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path)


def test_a_file_is_found_anywhere_in_any_case_and_listed(store, write):
    path = write(UNRATE, "a/b/unrate.CSV")
    write(UNRATE, "c/UNRATE.csv")
    write("stale", ".trash/UNRATE.csv")
    assert fred(store, "unrate").iloc[0] == 3.5
    own = store.add(write("x", "own.csv"))
    assert [(entry.path, entry.redistributable) for entry in store.inputs] == [(path, True), (own, False)]
    assert store.inputs[0].sha256 == hashlib.sha256(UNRATE.encode()).hexdigest()


def test_a_file_may_be_gzipped_or_freds_workbook(store, write, workbook):
    write(gzip.compress(UNRATE.encode()), "UNRATE.csv.gz")
    rows = [["observation_date", "GS10"], ["2020-01-01", 1.5], ["2020-02-01", 1.25]]
    workbook({"README": [["words"]], "Monthly": rows}, "GS10.xlsx")
    assert (fred(store, "UNRATE").iloc[0], fred(store, "GS10").iloc[0]) == (3.5, 1.5)


def test_two_different_files_of_one_name_are_refused(store, write):
    write(UNRATE, "a/UNRATE.csv")
    write(UNRATE.replace("3.5", "3.6"), "b/unrate.csv")
    with pytest.raises(InputError, match="Two different files .*a.UNRATE.csv and .*b.unrate.csv"):
        fred(store, "UNRATE")


def test_all_missing_files_are_named_at_once(store, write, tmp_path):
    write(UNRATE, "UNRATE.csv")
    tasks = [partial(fred, store, "UNRATE"), partial(fred, store, "GS10"), partial(data.tealbook, store)]
    tasks.append(partial(store.add, tmp_path / "own.csv"))
    with pytest.raises(MissingDataError, match=r"(?s)4 files are missing.*GS10.csv: https://fred") as caught:
        store.gather(dict(enumerate(tasks)))
    names = ["GS10.csv", "GBweb_Row_Format.xlsx", "GBFOMCmapping.csv", str(tmp_path / "own.csv")]
    assert list(caught.value.files) == names
    assert pickle.dumps(caught.value)  # it crosses from a worker process


def test_a_series_in_other_units_or_under_a_wrong_name_is_refused(store, write):
    write(UNRATE.replace("UNRATE", "UNRATE_PC1"), "UNRATE.csv")
    with pytest.raises(InputError, match="no column UNRATE, only 'UNRATE_PC1'"):
        fred(store, "UNRATE")
    with pytest.raises(InputError, match="not the name of a FRED series"):
        fred(store, "../UNRATE")


def test_fred_md_and_its_vintages(store, write):
    write(PANEL, "old/2008-03.csv")
    write(PANEL, "current.csv")
    write(PANEL + "3/1/2008,4,5\n,,\n", "2008-04-MD.csv")
    assert [str(month) for month in data.fred_md_vintages(store)] == ["2008-03", "2008-04"]
    panel = data.fred_md(store, vintage="2008-03")
    assert panel.codes.to_dict() == {"A": 5, "B": 2}
    assert panel.data["A"].to_dict() == {pd.Period("2008-01"): 1, pd.Period("2008-02"): 3}
    assert data.fred_md(store).name == "2008-04-MD.csv"
    with pytest.raises(MissingDataError, match="2009-01.csv"):
        data.fred_md(store, vintage="2009-01")


def test_a_store_with_a_vintage_reads_nothing_later(write, tmp_path):
    write(UNRATE, "UNRATE.csv")
    write(UNRATE.replace("UNRATE", "UNRATE_20080501").replace("3.5", "3.4"), "UNRATE_20080501.csv")
    write(PANEL, "2008-04.csv")
    write(PANEL, "2008-05.csv")
    rows = "2008-01-30,2008-02-20,pce,2008,,2,3\n2008-04-30,2008-05-21,pce,2008,,3,4\n"
    write(SEP + rows, "sep_table1.csv")
    store = Store(tmp_path, vintage="2008-05-01")
    assert fred(store, "UNRATE").iloc[0] == 3.4
    assert data.fred_md(store).name == "2008-04.csv"
    assert data.sep(store)["ct_low"].tolist() == [2]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("unemploymnt,2008,,5,6", "Did you mean 'unemployment'"),
        ("pce,soon,,5,6", "neither a year"),
        ("pce,2008,,6,5", "ct_low is above"),
        ("pce,2008,,5,6\n2008-04-30,2008-05-21,pce,2008,,5,6", "row 3: .* appears twice"),
    ],
)
def test_slips_in_the_projections_are_named(store, write, rows, cause):
    write(f"{SEP}2008-04-30,2008-05-21,{rows}\n", "sep_table1.csv")
    with pytest.raises(InputError, match=cause):
        data.sep(store)


def test_the_snapshot_is_fred_md_and_is_listed(store):
    found = data.snapshot(store)
    assert (found.name, found.codes["UNRATE"], found.codes["PCEPI"]) == ("FRED-MD", 2, 6)
    assert found.data.loc["2009-10", found.series["unemployment"]] == 10
    assert [entry.name for entry in store.inputs] == ["us_fred_md.csv.gz"]


def test_the_snapshot_falls_back_on_macrodata(monkeypatch):
    from statsmodels.datasets import macrodata

    monkeypatch.setattr(importlib.import_module("suffstat.data.snapshot"), "_FRED_MD_SHA256", "other")
    with pytest.warns(SuffstatWarning, match="macrodata is used"):
        found = data.snapshot()
    assert str(found.data.index[-1]) == "2009Q3"
    assert found.data[found.series["rate"]].tolist() == macrodata.load().data["tbilrate"].tolist()
