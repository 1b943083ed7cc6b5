"""A server on loopback that stands in for every publisher, with faults on demand.

    with Publishers(shared / "data") as server:
        monkeypatch.setenv("SUFFSTAT_MIRROR", server.url)
        monkeypatch.delenv("SUFFSTAT_OFFLINE")
        server.fail("UNRATE", "429", times=2)

Files are served by name from anywhere below the folder. FRED and its API are built from the files of single
series, and ALFRED from ``sep_table1.csv``, with what it does to that table: see `sep_on_alfred`.
"""

import csv
import threading
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

KEY = "0123456789abcdef0123456789abcdef"
FAULTS = ("429", "500", "cut", "cut_unframed", "html", "empty", "hang_up")

_PAGE = b"<!DOCTYPE html>\n<html><body><h1>We are down for maintenance</h1></body></html>\n"
_STEMS = {"unemployment": "UNRATE", "pce": "PCECTPI", "core_pce": "JCXFE", "fed_funds": "FEDTAR"}


def sep_on_alfred(path):
    """Each series' vintages, as ``{series: {release: {date: value}}}``.

    A target year is dated 1 January, and a vintage holds its release's years alone. Medians and the funds
    rate start on 2015-12-16, a release after they were first published. PCECTPICTM lacks that vintage.
    Longer-run series are dated by release, and their medians are filled back to before any was published.
    """
    series = defaultdict(lambda: defaultdict(dict))
    with Path(path).open() as file:
        for row in csv.DictReader(file):
            release, stem = row["release_date"], _STEMS[row["variable"]]
            middle = f"{(float(row['ct_low']) + float(row['ct_high'])) / 2:.2f}"
            values = {"MD": row["median"], "CTL": row["ct_low"], "CTM": middle, "CTH": row["ct_high"]}
            for suffix, value in values.items():
                if row["horizon"] == "longer_run":
                    if value or release >= "2015-06":
                        series[f"{stem}{suffix}LR"]["2009-02-18"][release] = value or middle
                elif release >= "2015-12-16" or (suffix != "MD" and stem != "FEDTAR"):
                    series[stem + suffix][release][f"{row['horizon']}-01-01"] = value
    series.get("PCECTPICTM", {}).pop("2015-12-16", None)
    return {name: dict(vintages) for name, vintages in series.items()}


class Publishers:
    """`requests` lists what was asked for, and `vintages` can be edited. The API sends `page` rows."""

    def __init__(self, folder, *, page=100_000):
        self.files = {path.name.lower(): path for path in Path(folder).rglob("*") if path.is_file()}
        if latest := sorted(name for name in self.files if name.endswith("-md.csv")):
            self.files.setdefault("current.csv", self.files[latest[-1]])
        self.vintages = sep_on_alfred(self.files["sep_table1.csv"]) if "sep_table1.csv" in self.files else {}
        self.page = page
        self.columns = 12  # of a graph's file; any more are dropped without a word
        self.requests = []
        self._faults = []
        self._lock = threading.Lock()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.publishers = self
        self._server.handle_error = lambda *_: None  # clients hang up on the faults
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def fail(self, part, fault, *, times=None):
        """Meet requests whose address holds `part` with a fault or a status, so many times or always."""
        assert fault in FAULTS or fault.isdigit()
        self._faults.append([part.lower(), fault, float("inf") if times is None else times])

    def take_fault(self, address):
        with self._lock:
            self.requests.append(address)
            for entry in self._faults:
                if entry[0] in address.lower() and entry[2] > 0:
                    entry[2] -= 1
                    return entry[1]
        return None

    def answer(self, address):
        """The status and body that the publisher would send."""
        parts = urlsplit(address)
        name, query = parts.path.rpartition("/")[2].lower(), dict(parse_qsl(parts.query))
        if name == "observations":
            return self._api(query)
        if name == "alfredgraph.csv" or (name == "fredgraph.csv" and query["id"] in self.vintages):
            ids = query["id"].split(",")[: self.columns]
            # FRED ignores a vintage.
            days = query["vintage_date"].split(",") if name == "alfredgraph.csv" else [None]
            return self._graph(list(zip(ids, days[: len(ids)], strict=True)))
        path = self.files.get(f"{query['id'].lower()}.csv" if name == "fredgraph.csv" else name)
        return (200, path.read_bytes()) if path and name != "sep_table1.csv" else (404, _PAGE)

    def _graph(self, lines):
        columns = {x + (f"_{day.replace('-', '')}" if day else ""): self._as_of(x, day) for x, day in lines}
        if None in columns.values():
            return 404, _PAGE
        dates = sorted({date for values in columns.values() for date in values})
        rows = [
            ("observation_date", *columns),
            *((d, *(x.get(d, "") for x in columns.values())) for d in dates),
        ]
        return 200, "".join(",".join(row) + "\n" for row in rows).encode()

    def _history(self, series):
        if series in self.vintages:
            return self.vintages[series]
        if (path := self.files.get(f"{series.lower()}.csv")) is None:
            return {}
        return {"1900-01-01": dict(line.split(",") for line in path.read_text().split()[1:])}

    def _as_of(self, series, day):
        """The last vintage up to a day. Dates that only earlier vintages had are there, and blank."""
        past = [values for start, values in sorted(self._history(series).items()) if start <= (day or "9")]
        dates = sorted({date for values in past for date in values})
        return {date: past[-1].get(date, "") for date in dates} if past else None

    def _api(self, query):
        if query.get("api_key") != KEY:
            return 400, _error(f"The value for variable api_key is not registered: {query.get('api_key')}")
        series, start = query["series_id"], query.get("realtime_start")
        if start == "1776-07-04":
            rows, before = [], {}
            for day, values in sorted(self._history(series).items()):
                now = dict.fromkeys(before, "") | values
                rows += [(day, date, value) for date, value in now.items() if before.get(date) != value]
                before = now
        else:
            rows = [(start or "2026-01-01", *pair) for pair in (self._as_of(series, start) or {}).items()]
        if not rows:
            return 400, _error("The series does not exist.")
        offset = int(query.get("offset", 0))
        cells = "".join(
            f'<observation realtime_start="{day}" realtime_end="9999-12-31" '
            f'date="{date}" value="{x or "."}"/>'
            for day, date, x in rows[offset : offset + self.page]
        )
        head = f'<observations count="{len(rows)}" offset="{offset}" limit="{self.page}">'
        return 200, f'<?xml version="1.0" encoding="utf-8" ?>\n{head}{cells}</observations>\n'.encode()


def _error(message):
    return f'<error code="400" message="Bad Request.  {message}"/>'.encode()


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        fault = self.server.publishers.take_fault(self.path)
        status, body = self.server.publishers.answer(self.path)
        self.close_connection = fault is not None
        if fault == "hang_up":
            return
        if fault in ("html", "empty") or (fault or "").isdigit():
            status, body = int(fault) if fault.isdigit() else 200, b"" if fault == "empty" else _PAGE
        self.send_response(status)
        if fault is not None:
            self.send_header("Connection", "close")
        if fault == "429":
            self.send_header("Retry-After", "0")
        if fault != "cut_unframed":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2].rstrip(b"\n") if fault in ("cut", "cut_unframed") else body)

    def log_message(self, *_):
        pass
