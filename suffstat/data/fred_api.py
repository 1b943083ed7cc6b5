"""FRED's API through fredapi, with the time-outs, retries, paging and secrecy that it lacks."""

import logging
import os
from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import quote
from xml.etree import ElementTree

import pandas as pd

from suffstat.core.errors import InputError
from suffstat.data.download import Downloader, DownloadError

Value = TypeVar("Value")

_HIDDEN = "(key)"


def has_key() -> bool:
    """Whether ``FRED_API_KEY`` is set."""
    return bool(_key())


def with_key_else(downloader: Downloader, keyed: Callable[[], Value], keyless: Callable[[], Value]) -> Value:
    """By the API if ``FRED_API_KEY`` is set and works; otherwise by the downloads that need no key."""
    if not has_key():
        return keyless()
    try:
        return keyed()
    except DownloadError as error:
        reason = str(error)
    value = keyless()
    downloader.note(
        f"FRED's API failed with FRED_API_KEY, so downloads that need no key were used: {reason}."
    )
    return value


def observations(downloader: Downloader, series: str, vintage: pd.Timestamp | None = None) -> pd.Series:
    """A series by date, as it stands or as it stood on a day."""
    day = {} if vintage is None else dict.fromkeys(("realtime_start", "realtime_end"), f"{vintage:%Y-%m-%d}")
    return _client(downloader).get_series(series, **day)


def releases(downloader: Downloader, series: str) -> pd.DataFrame:
    """Each value that a series has had: ``date``, ``realtime_start`` (when it came out) and ``value``."""
    table = _client(downloader).get_series_all_releases(series)
    values = [value if isinstance(value, float) else float("nan") for value in table["value"]]
    dates = {name: pd.to_datetime(table[name]) for name in ("date", "realtime_start")}
    return pd.DataFrame(dates).assign(value=values)


def _key() -> str:
    return quote(os.environ.get("FRED_API_KEY", "").strip(), safe="")


def _hide_key(record: logging.LogRecord) -> bool:
    """urllib3 logs each address that it asks for."""
    if _key() and _key() in record.getMessage():
        record.msg, record.args = record.getMessage().replace(_key(), _HIDDEN), ()
    return True


def _client(downloader: Downloader) -> Any:
    import fredapi

    for name in ("urllib3.connectionpool", "urllib3.connection", "urllib3.poolmanager"):
        logging.getLogger(name).addFilter(_hide_key)

    class Client(fredapi.Fred):
        def __init__(self) -> None:
            """Hold no key, and leave the process's proxy settings alone."""

        def _Fred__fetch_data(self, url: str) -> ElementTree.Element:
            return _all_pages(downloader, url)

    return Client()


def _all_pages(downloader: Downloader, url: str) -> ElementTree.Element:
    """The API sends at most 100,000 rows at a time."""
    root = _page(downloader, url)
    while len(root) < int(root.get("count", 0)):
        root.extend(_page(downloader, f"{url}&offset={len(root)}"))
    return root


def _page(downloader: Downloader, url: str) -> ElementTree.Element:
    try:
        return downloader.get(f"{url}&api_key={_key()}", _observations, paced=True)
    except DownloadError as error:
        reason, status = f"{error}{_complaint(error.body)}".replace(_key(), _HIDDEN), error.status
    raise DownloadError(reason, status)


def _observations(body: bytes) -> ElementTree.Element:
    try:
        root = ElementTree.fromstring(body)
    except ElementTree.ParseError:
        raise InputError("it is not XML") from None
    if root.tag != "observations" or len(root) == 0:
        raise InputError("it holds no observations")
    return root


def _complaint(body: bytes) -> str:
    try:
        message = ElementTree.fromstring(body).get("message")
    except ElementTree.ParseError:
        return ""
    return f" ({' '.join(message.split())})" if message else ""
