"""Downloads, against a server on loopback. The small files here are made up."""

import logging
import socket
import traceback
from functools import partial

import numpy as np
import pandas as pd
import pytest

from suffstat import InputError, SuffstatWarning
from suffstat.data import MissingDataError, Store, download, fred, sep
from suffstat.data import store as store_module
from tests.data.publishers import FAULTS, KEY

OLD = "observation_date,UNRATE\n2020-01-01,3.5\n2020-02-01,3.6\n2020-03-01,\n2020-04-01,14.75\n"
NEW = OLD + "2020-05-01,13.25\n"
VALUES = [3.5, 3.6, np.nan, 14.75, 13.25]
RELEASES = {"2008-05-21": "2008-04-30", **{day: day for day in ("2015-09-17", "2015-12-16", "2016-03-16")}}


def projections():
    lines = ["meeting_date,release_date,variable,horizon,median,ct_low,ct_high,source_url"]
    for i, (release, meeting) in enumerate(RELEASES.items()):
        year = int(meeting[:4])
        for variable in ["unemployment", "pce", "core_pce"] + ["fed_funds"] * (i > 0):
            for j, horizon in enumerate(
                [year, year + 1] + ["longer_run"] * (i > 0 and variable != "core_pce")
            ):
                median = f"{i}.{j + 1}" if i else ""
                lines.append(f"{meeting},{release},{variable},{horizon},{median},{i}.{j},{i}.{j + 3},page")
    return "\n".join(lines) + "\n"


def as_on_alfred(table):
    """ALFRED has no medians and no funds rate for September 2015."""
    early = table["release_date"] < "2015-12-16"
    table = table.assign(median=table["median"].mask(early))[~(early & (table["variable"] == "fed_funds"))]
    return table.drop(columns="source_url").reset_index(drop=True)


@pytest.fixture
def server(serve, write):
    write(projections(), "site/sep_table1.csv")
    write(NEW.replace("UNRATE", "GS10"), "site/GS10.csv")
    return serve(write(NEW, "site/UNRATE.csv").parent, page=3)


@pytest.fixture
def raw(tmp_path):
    return tmp_path / "raw"


def test_a_missing_file_is_saved_as_published_and_then_found(server, raw):
    seen = []
    store = Store(raw, progress=lambda *step: seen.append(step))
    np.testing.assert_array_equal(fred(store, "UNRATE"), VALUES)
    assert [path.name for path in raw.iterdir()] == ["UNRATE.csv"]
    assert (raw / "UNRATE.csv").read_text() == NEW
    assert seen[-1] == ("UNRATE.csv", len(NEW), len(NEW))
    assert store.inputs[0].url == "https://fred.stlouisfed.org/graph/fredgraph.csv?id=UNRATE"
    fred(Store(raw), "UNRATE")
    assert len(server.requests) == 1


@pytest.mark.parametrize("fault", FAULTS)
def test_a_passing_fault_is_retried(server, raw, fault):
    server.fail("UNRATE", fault, times=2)
    np.testing.assert_array_equal(fred(Store(raw), "UNRATE"), VALUES)
    assert len(server.requests) == 3


@pytest.mark.parametrize(
    ("fault", "cause"),
    {
        "429": "answered 429",
        "500": "answered 500",
        "404": "answered 404",
        "cut": "cut the download off",
        "cut_unframed": "cut the download off",
        "hang_up": "cut the download off",
        "html": "web page",
        "empty": "is empty",
    }.items(),
)
def test_a_lasting_fault_is_named_and_harms_nothing(server, raw, write, fault, cause):
    server.fail("UNRATE", fault)
    with pytest.raises(MissingDataError, match=f"(?s)UNRATE.csv: https://fred.*{cause}"):
        fred(Store(raw), "UNRATE")
    assert not raw.exists()
    old = write(OLD, "raw/UNRATE.csv")
    with pytest.warns(SuffstatWarning, match=f"old file is used.*{cause}"):
        assert len(fred(Store(raw, refresh=True), "UNRATE")) == 4
    assert old.read_text() == OLD
    assert list(raw.iterdir()) == [old]


def test_waits_double_and_a_rate_limit_slows_later_requests(server, raw, monkeypatch):
    pauses = []
    monkeypatch.setattr(download, "WAITS", (1, 2, 4, 8))
    monkeypatch.setattr(download, "PACE", 100)
    monkeypatch.setattr(download.time, "sleep", pauses.append)
    store = Store(raw)
    server.fail("UNRATE", "500", times=3)
    fred(store, "UNRATE")
    assert pauses == [1, 2, 4]
    server.fail("GS10", "429", times=2)
    fred(store, "GS10")
    assert pauses[-1] > 50


def test_refresh_replaces_every_copy_once(server, raw, write):
    copies = [write(OLD, "raw/a/unrate.csv"), write(OLD, "raw/b/UNRATE.csv")]
    store = Store(raw, refresh=True)
    assert len(fred(store, "UNRATE")) == len(fred(store, "UNRATE")) == 5
    assert [copy.read_text() for copy in copies] == [NEW, NEW]
    assert len(server.requests) == 1


def test_refresh_keeps_a_longer_file_and_mends_a_damaged_one(server, raw, write):
    longer = write(NEW + "2020-06-01,11\n", "raw/UNRATE.csv")
    with pytest.warns(SuffstatWarning, match="new file has 5 rows and the old has 6"):
        assert len(fred(Store(raw, refresh=True), "UNRATE")) == 6
    longer.write_text("<html>")
    assert len(fred(Store(raw, refresh=True), "UNRATE")) == 5


def test_offline_asks_for_nothing(server, raw, monkeypatch):
    with pytest.raises(MissingDataError, match="allow downloads"):
        fred(Store(raw, offline=True), "UNRATE")
    monkeypatch.setenv("SUFFSTAT_OFFLINE", "1")
    with pytest.raises(MissingDataError):
        fred(Store(raw), "UNRATE")
    assert server.requests == []


def test_a_read_only_folder_serves_for_the_run(server, raw, monkeypatch):
    def refuse(path, content, write=store_module.write_atomic):  # permissions do not bind a superuser
        if raw in path.parents:
            raise PermissionError(13, "Permission denied")
        write(path, content)

    monkeypatch.setattr(store_module, "write_atomic", refuse)
    with pytest.warns(SuffstatWarning, match="downloads are not kept"):
        np.testing.assert_array_equal(fred(Store(raw), "UNRATE"), VALUES)


@pytest.mark.parametrize(("listens", "cause"), [(False, "could not be reached"), (True, "did not answer")])
def test_a_host_out_of_reach_is_tried_once_for_all_files(server, raw, monkeypatch, listens, cause):
    import requests

    tries, get = [], requests.Session.get
    monkeypatch.setattr(requests.Session, "get", lambda *a, **k: tries.append(1) or get(*a, **k))
    monkeypatch.setattr(download, "READ_SECONDS", 0.05)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listens:
            silent.listen()
        monkeypatch.setenv("SUFFSTAT_MIRROR", f"http://127.0.0.1:{silent.getsockname()[1]}")
        store = Store(raw)
        tasks = {name: partial(fred, store, name) for name in ("UNRATE", "GS10")} | {
            "sep": partial(sep, store)
        }
        with pytest.raises(MissingDataError, match=cause) as caught:
            store.gather(tasks)
    assert list(caught.value.files) == ["UNRATE.csv", "GS10.csv", "sep_table1.csv"]
    assert len(tries) == 1


def test_with_no_route_two_hosts_are_looked_up_and_no_more(monkeypatch):
    import requests

    asked = []

    def no_names(host, port):
        asked.append(host)
        raise socket.gaierror

    monkeypatch.setattr(socket, "getaddrinfo", no_names)
    monkeypatch.setattr(requests.utils, "get_environ_proxies", lambda url: {})
    downloader = download.Downloader(None, print)
    for host in "abac":
        with pytest.raises(download.DownloadError, match="be reached"):
            downloader.get(f"http://{host}.invalid/file", bytes)
    assert asked == ["a.invalid", "b.invalid"]


def test_a_server_that_keeps_failing_is_left_alone(server, raw):
    server.fail("", "500")
    store = Store(raw)
    with pytest.raises(MissingDataError, match="keeps failing"):
        store.gather({name: partial(fred, store, name) for name in "ABCDEF"})
    assert len(server.requests) == 2 * (len(download.WAITS) + 1)


def test_an_endless_body_is_refused(server, raw, monkeypatch):
    monkeypatch.setattr(download, "MAX_DOWNLOAD_BYTES", 10)
    with pytest.raises(MissingDataError, match="still sending"):
        fred(Store(raw), "UNRATE")


@pytest.mark.parametrize("key", ["", KEY])
def test_a_vintage_is_the_series_as_it_stood(server, raw, monkeypatch, key):
    monkeypatch.setenv("FRED_API_KEY", key)
    first = {"2008-01-01": "1.5", "2008-04-01": "2.5"}
    server.vintages["GDPC1"] = {"2008-07-31": first, "2008-10-30": first | {"2008-04-01": "2.0"}}
    assert fred(Store(raw), "GDPC1", vintage="2008-09-16").tolist() == [1.5, 2.5]
    assert fred(Store(raw), "GDPC1").tolist() == [1.5, 2.0]
    assert sorted(path.name for path in raw.iterdir()) == ["GDPC1.csv", "GDPC1_20080916.csv"]
    assert all(("api_key" in request) == bool(key) for request in server.requests)


def test_a_vintage_without_its_stamp_is_refused(server, raw, monkeypatch):
    monkeypatch.setattr(server, "answer", lambda address: (200, NEW.encode()))
    with pytest.raises(MissingDataError, match="no column UNRATE_20200401"):
        fred(Store(raw), "UNRATE", vintage="2020-04-01")
    with pytest.raises(MissingDataError, match="not UNRATECTMLR"):
        sep(Store(raw))


@pytest.mark.parametrize("fault", FAULTS)
def test_the_api_is_paged_and_retried_and_its_key_is_kept_nowhere(server, raw, monkeypatch, caplog, fault):
    monkeypatch.setenv("FRED_API_KEY", KEY)
    caplog.set_level(logging.DEBUG)
    server.fail("api_key", fault, times=1)
    store = Store(raw)
    np.testing.assert_array_equal(fred(store, "UNRATE"), VALUES)
    assert "offset=3" in server.requests[-1]
    assert "api_key=" in caplog.text
    assert KEY not in caplog.text + repr(store.inputs) + (raw / "UNRATE.csv").read_text()


def test_a_bad_key_falls_back_and_is_not_shown(server, raw, monkeypatch):
    monkeypatch.setenv("FRED_API_KEY", "wrong" * 4)
    with pytest.warns(SuffstatWarning, match=r"not registered: \(key\)"):
        np.testing.assert_array_equal(fred(Store(raw), "UNRATE"), VALUES)
    server.fail("", "hang_up")
    with pytest.raises(MissingDataError) as caught:
        fred(Store(raw), "GS10")
    assert "wrong" * 4 not in "".join(traceback.format_exception(caught.value))


@pytest.mark.filterwarnings("ignore:ALFRED has no vintage")
@pytest.mark.parametrize("key", ["", KEY])
def test_the_projections_are_rebuilt_from_vintages(server, raw, tmp_path, monkeypatch, key):
    monkeypatch.setenv("FRED_API_KEY", key)
    server.fail("UNRATECTL", "429", times=2)
    server.fail("JCXFE", "html", times=2)
    expected = as_on_alfred(sep(Store(tmp_path / "site")))
    pd.testing.assert_frame_equal(sep(Store(raw)).drop(columns="source_url"), expected)


def test_a_release_that_alfred_lacks_is_left_out_and_comes_with_a_refresh(server, raw):
    late = {name: v.pop("2016-03-16") for name, v in server.vintages.items() if "2016-03-16" in v}
    with pytest.warns(SuffstatWarning, match="2016-03-16, so they are left out"):
        assert sep(Store(raw))["meeting_date"].max() == pd.Timestamp("2015-12-16")
    for name, values in late.items():
        server.vintages[name]["2016-03-16"] = values
    server.requests.clear()
    with pytest.warns(SuffstatWarning):
        assert sep(Store(raw, refresh=True))["meeting_date"].nunique() == len(RELEASES)
    assert not any("2015-12-16" in request for request in server.requests)


@pytest.mark.filterwarnings("ignore:ALFRED has no vintage")
@pytest.mark.parametrize("trouble", [None, "400", "404", "500", "html", "fewer columns"])
def test_a_release_takes_one_request_or_else_one_for_each_series(server, raw, tmp_path, trouble):
    if trouble == "fewer columns":
        server.columns = 5
    elif trouble:
        server.fail(",", trouble)
    expected = as_on_alfred(sep(Store(tmp_path / "site")))
    pd.testing.assert_frame_equal(sep(Store(raw)).drop(columns="source_url"), expected)
    asked = sum("2016-03-16" in request for request in server.requests)
    assert asked == {None: 1, "404": 13, "fewer columns": 8}.get(trouble, 12)


@pytest.mark.filterwarnings("ignore:ALFRED has no vintage")
@pytest.mark.parametrize("ending", ["failure", "interruption", "damage"])
def test_a_first_download_of_the_projections_resumes_and_never_passes_for_whole(
    server, raw, tmp_path, ending
):
    def interrupt(*_):
        if any("2015-12-16" in request for request in server.requests):
            raise KeyboardInterrupt

    if ending == "interruption":
        with pytest.raises(KeyboardInterrupt):
            sep(Store(raw, progress=interrupt))
    else:
        server.fail("2016-03-16", "500", times=2 * (len(download.WAITS) + 1))
        with pytest.raises(MissingDataError, match="(?s)sep_table1.csv.*next run goes on"):
            sep(Store(raw))
    with pytest.raises(MissingDataError):
        sep(Store(raw, offline=True))
    if ending == "damage":
        next(raw.iterdir()).write_text("meeting_date\n2008")
    server.requests.clear()
    sep(Store(raw))
    assert any("2015-12-16" in request for request in server.requests) == (ending == "damage")
    assert [path.name for path in raw.iterdir()] == ["sep_table1.csv"]
    sep(Store(tmp_path / "at_once"))
    assert (raw / "sep_table1.csv").read_bytes() == (tmp_path / "at_once/sep_table1.csv").read_bytes()


def test_a_mirror_must_be_an_address(server, raw, monkeypatch):
    monkeypatch.setenv("SUFFSTAT_MIRROR", "mirror")
    with pytest.raises(InputError, match="SUFFSTAT_MIRROR must begin"):
        fred(Store(raw), "UNRATE")


def test_a_full_download_equals_the_files_at_hand(shared, serve, raw):
    from suffstat import data

    server = serve(shared / "data")
    fetched, at_hand = Store(raw), Store(shared / "data", offline=True)
    readers = [
        partial(fred, series="UNRATE"),
        partial(data.spf, variable="TBILL"),
        partial(data.surprises, source="jarocinski_karadi"),
        lambda store: data.fred_md(store).data,
        data.tealbook,
        data.excess_bond_premium,
        data.shadow_rate,
    ]
    for read in readers:
        assert read(fetched).equals(read(at_hand))
    assert [entry.sha256 for entry in fetched.inputs] == [entry.sha256 for entry in at_hand.inputs]
    pd.testing.assert_frame_equal(sep(fetched).drop(columns="source_url"), as_on_alfred(sep(at_hand)))
    assert fetched.notes == ()
    assert (
        sum("alfredgraph" in request for request in server.requests) == sep(at_hand)["release_date"].nunique()
    )
