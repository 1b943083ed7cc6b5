"""Requests that end soon, either with a whole and valid body or with the reason why not."""

import os
import socket
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias, TypeVar
from urllib.parse import urlsplit

from suffstat.core.errors import InputError, SuffstatError
from suffstat.data.content import is_workbook

if TYPE_CHECKING:
    import requests

Progress: TypeAlias = Callable[[str, int, int | None], object]
Value = TypeVar("Value")

CONNECT_SECONDS = 3.1
READ_SECONDS = 15.0  # of silence
BODY_SECONDS = 300.0
WAITS = (0.5, 1.0, 2.0, 4.0)  # before each further attempt
LONGEST_WAIT = 60.0  # that a server may ask for
PACE = 0.5  # seconds between requests to a server that limits them
MAX_DOWNLOAD_BYTES = 200_000_000

_STRIKES = 2  # hosts out of reach before all are taken to be, and failed files before a host is left alone


class DownloadError(SuffstatError):
    """A download failed. The message is a clause that says why, and never holds the request's query."""

    def __init__(self, reason: str, status: int | None = None, body: bytes = b"") -> None:
        super().__init__(reason)
        self.status = status
        self.body = body


class _PassingError(Exception):
    """A failure that another attempt may not meet. `wait` is the pause that the server asked for."""

    def __init__(self, reason: str, wait: float = 0.0) -> None:
        super().__init__(reason)
        self.wait = wait


class Downloader:
    """Fetches from publishers, or from ``SUFFSTAT_MIRROR``, and remembers who does not answer."""

    def __init__(self, progress: Progress | None, note: Callable[[str], None]) -> None:
        self.progress: Progress = progress or (lambda name, done, total: None)
        self.note = note
        self._mirror = os.environ.get("SUFFSTAT_MIRROR", "").strip().rstrip("/")
        self._answered: set[str] = set()
        self._given_up: dict[str, str] = {}
        self._failed: Counter[str] = Counter()
        self._next_turn: dict[str, float] = {}
        self._lock = threading.Lock()

    def get(
        self, url: str, accept: Callable[[bytes], Value], *, name: str | None = None, paced: bool = False
    ) -> Value:
        """What `accept` makes of the body at an address. It raises `InputError` for one that is not the data.

        Progress is reported under `name`, if given. A `paced` host gets two requests a second from the start.
        """
        publisher = urlsplit(url).netloc
        url = self._address(url)
        host = urlsplit(url).netloc.rpartition("@")[2]
        if paced:
            self._next_turn.setdefault(publisher, 0.0)
        for wait in (*WAITS, None):
            self._require_hope(host)
            self._take_turn(publisher)
            try:
                value = accept(self._request(url, host, publisher, name))
            except InputError as error:
                reason, asked = f"sent something other than the data ({str(error).rstrip('.')})", 0.0
            except _PassingError as error:
                reason, asked = str(error), error.wait
            else:
                self._failed[host] = 0
                return value
            if wait is not None:
                time.sleep(max(wait, asked))
        self._failed[host] += 1
        if self._failed[host] >= _STRIKES:
            self._given_up[host] = f"{host} keeps failing, so it was not asked again"
        raise DownloadError(f"{host} {reason}, {len(WAITS) + 1} times running")

    def _address(self, url: str) -> str:
        if not self._mirror:
            return url
        if not self._mirror.startswith(("http://", "https://")):
            raise InputError(f"SUFFSTAT_MIRROR must begin with http:// or https://, unlike '{self._mirror}'.")
        return self._mirror + urlsplit(url)._replace(scheme="", netloc="").geturl()

    def _require_hope(self, host: str) -> None:
        if host in self._given_up:
            raise DownloadError(self._given_up[host])
        if not self._answered and len(self._given_up) >= _STRIKES:
            raise DownloadError("not tried, because no publisher could be reached")

    def _take_turn(self, publisher: str) -> None:
        if publisher in self._next_turn:
            with self._lock:
                time.sleep(max(self._next_turn[publisher] - time.monotonic(), 0))
                self._next_turn[publisher] = time.monotonic() + PACE

    @cached_property
    def _session(self) -> "requests.Session":
        import requests

        return requests.Session()

    def _request(self, url: str, host: str, publisher: str, name: str | None) -> bytes:
        """One attempt. Errors of `requests` quote the address, and so any key: none is passed on."""
        import requests

        if host not in self._answered and not requests.utils.get_environ_proxies(url):
            self._require_name(url, host)
        try:
            with self._session.get(url, stream=True, timeout=(CONNECT_SECONDS, READ_SECONDS)) as response:
                self._answered.add(host)
                return self._body(response, host, publisher, name)
        except requests.exceptions.SSLError:
            reason = "has a certificate that cannot be verified (REQUESTS_CA_BUNDLE names those to trust)"
        except requests.Timeout:
            reason = "did not answer in time"
        except requests.RequestException as error:
            reason = "cut the download off"
            if "Connection aborted" in str(error):
                self._answered.add(host)
            elif host not in self._answered:
                reason = "could not be reached"
        if host in self._answered:
            raise _PassingError(reason)
        self._given_up[host] = f"{host} {reason}"
        raise DownloadError(self._given_up[host])

    def _require_name(self, url: str, host: str) -> None:
        """Look a host up with a time limit, which the system's resolver lacks."""
        found: Future[bool] = Future()

        def look_up() -> None:
            try:
                found.set_result(bool(socket.getaddrinfo(urlsplit(url).hostname, None)))
            except (OSError, UnicodeError) as error:
                found.set_exception(error)

        threading.Thread(target=look_up, daemon=True).start()
        try:
            found.result(CONNECT_SECONDS)
        except (OSError, UnicodeError):
            self._given_up[host] = f"{host} could not be reached"
            raise DownloadError(self._given_up[host]) from None

    def _body(self, response: "requests.Response", host: str, publisher: str, name: str | None) -> bytes:
        status, headers = response.status_code, response.headers
        if status == 429:
            self._next_turn.setdefault(publisher, 0.0)
        if status in (408, 429) or status >= 500:
            asked = headers.get("Retry-After", "")
            raise _PassingError(
                f"answered {status}", min(float(asked), LONGEST_WAIT) if asked.isdecimal() else 0
            )
        if status != 200:
            raise DownloadError(f"{host} answered {status}", status, next(response.iter_content(10_000), b""))
        length = headers.get("Content-Length", "")
        total = int(length) if length.isdecimal() and "Content-Encoding" not in headers else None
        body, deadline = bytearray(), time.monotonic() + BODY_SECONDS
        for chunk in response.iter_content(1 << 16):
            body += chunk
            if len(body) > MAX_DOWNLOAD_BYTES or time.monotonic() > deadline:
                limits = f"{MAX_DOWNLOAD_BYTES / 1e6:.0f} MB or {BODY_SECONDS:.0f} seconds"
                raise DownloadError(f"{host} was still sending at the limit of {limits}")
            if name:
                self.progress(name, len(body), total)
        # With neither a length nor chunks, only a last line left unfinished shows a cut.
        framed = bool(length) or "chunked" in headers.get("Transfer-Encoding", "")
        if len(body) < (total or 0) or not (
            framed or body.endswith((b"\n", b">")) or is_workbook(bytes(body[:4]))
        ):
            raise _PassingError("cut the download off")
        return bytes(body)
