"""The folder of publishers' files: finding them, fetching what is missing, and listing what was used."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sized
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from suffstat.core.baseline import Date, as_date
from suffstat.core.errors import InputError, warn
from suffstat.data.content import no_such_file
from suffstat.data.download import Downloader, DownloadError, Progress
from suffstat.data.files import PathLike, sha256, write_atomic

Key = TypeVar("Key")
Value = TypeVar("Value")


class Input(NamedTuple):
    """A file that was read. `url` is None for a user's own, and `redistributable` if its terms allow it."""

    name: str
    path: Path
    sha256: str
    url: str | None
    redistributable: bool


class MissingDataError(InputError):
    """Files are neither in the data folder nor to be had. `files` gives each one's address, if it has one."""

    def __init__(self, message: str, files: Mapping[str, str | None] | None = None) -> None:
        super().__init__(message)
        self.files = dict(files or {})


class Source(NamedTuple):
    """A publisher's file.

    `check` reads a copy and raises `InputError` if it is not that data. `build` makes the content where one
    request does not, given the copy at hand. A `final` file never changes, and a `manual` one has no address
    but that of a web page. `other_names` are also accepted in the folder.
    """

    name: str
    url: str
    check: Callable[[Path], Sized]
    redistributable: bool = False
    build: Callable[[Downloader, Path | None], bytes] | None = None
    final: bool = False
    manual: bool = False
    other_names: tuple[str, ...] = ()


class Store:
    """Publishers' files, found by name in any letter case anywhere below a folder, or downloaded into it.

    Parameters
    ----------
    folder
        It need not exist. If it is read-only, downloads last for this run alone.
    offline
        Never download. ``SUFFSTAT_OFFLINE=1`` says the same.
    refresh
        Download each file again when it is first used, and keep the old one if that fails.
    vintage
        A day. FRED's series, FRED-MD and the FOMC's projections are then read as they stood on it. The other
        publishers keep no vintages.
    progress
        Called with a file's name, the amount done and the total (None if unknown) during its download.
    """

    def __init__(
        self,
        folder: PathLike = "data_raw",
        *,
        offline: bool = False,
        refresh: bool = False,
        vintage: Date | None = None,
        progress: Progress | None = None,
    ) -> None:
        self._folder = Path(folder).expanduser()
        if self._folder.is_file():
            raise InputError(f"The data folder {self._folder} is a file. Give the folder that holds it.")
        switch = os.environ.get("SUFFSTAT_OFFLINE", "").strip().lower()
        self._offline = offline or switch not in ("", "0", "false", "no", "off")
        self._refresh = refresh and not self._offline
        self._vintage = None if vintage is None else as_date(vintage)
        self._notes: list[str] = []
        self._downloader = Downloader(progress, self._note)
        self._inputs: dict[Path, Input] = {}
        self._found: dict[str, Path] = {}
        self._failures: dict[str, str] = {}
        if refresh and self._offline:
            self._note("Nothing was refreshed, because downloads are switched off.")

    def __repr__(self) -> str:
        return f"Store({str(self._folder)!r}, offline={self._offline})"

    @property
    def inputs(self) -> tuple[Input, ...]:
        """Each file used so far, in the order of first use."""
        return tuple(self._inputs.values())

    @property
    def notes(self) -> tuple[str, ...]:
        """What did not go as asked, such as a refresh that failed. Each was also issued as a warning."""
        return tuple(self._notes)

    def add(self, path: PathLike) -> Path:
        """List a file of the user's own among the inputs, and return its path."""
        file = Path(path).expanduser()
        if not file.is_file():
            raise MissingDataError(no_such_file(file), {str(file): None})
        self._record(file, None, redistributable=False)
        return file

    def gather(self, tasks: Mapping[Key, Callable[[], Value]]) -> dict[Key, Value]:
        """Run each task. If files are missing, go on, and name them all in one `MissingDataError`."""
        results, errors = {}, []
        for key, task in tasks.items():
            try:
                results[key] = task()
            except MissingDataError as error:
                errors.append(error)
        if len(errors) == 1:
            raise errors[0]
        if errors:
            raise self._missing({name: url for error in errors for name, url in error.files.items()})
        return results

    def _path(self, source: Source) -> Path:
        """Where a publisher's file is, after downloading it if need be."""
        if source.name not in self._found:
            path = self._locate(source.name, *source.other_names)
            wanted = path is None or (self._refresh and not source.final)
            if wanted and not self._offline and not source.manual and source.name not in self._failures:
                try:
                    path = self._download(source, path)
                except DownloadError as error:
                    self._failures[source.name] = str(error)
                    if path is not None:
                        self._note(f"{path.name} was not refreshed, so the old file is used: {error}.")
            if path is None:
                raise self._missing({source.name: source.url})
            self._record(path, source.url, redistributable=source.redistributable)
            self._found[source.name] = path
        return self._found[source.name]

    def _files(self) -> dict[str, list[Path]]:
        """Every file below the folder, by its name in lower case. Hidden folders are passed over."""
        files: dict[str, list[Path]] = {}
        seen = set()
        for folder, below, names in os.walk(self._folder, followlinks=True):
            if (real := Path(folder).resolve()) in seen:
                below.clear()
                continue
            seen.add(real)
            below[:] = sorted(name for name in below if not name.startswith((".", "__MACOSX")))
            for name in sorted(names):
                files.setdefault(name.casefold(), []).append(Path(folder, name))
        return files

    def _locate(self, *names: str) -> Path | None:
        """The file of the first name that is there, perhaps gzipped."""
        files = self._files()
        for name in (*names, *(f"{name}.gz" for name in names)):
            paths = [path for path in files.get(name.casefold(), []) if path.is_file()]
            for other in paths[1:]:
                if _fingerprint(other) != _fingerprint(paths[0]):
                    raise InputError(
                        f"Two different files are called {name}: {paths[0]} and {other}. Remove one."
                    )
            if paths:
                return paths[0]
        return None

    def _download(self, source: Source, old: Path | None) -> Path:
        accept = partial(self._accept, source, old)
        if source.build is None:
            content = self._downloader.get(source.url, accept, name=source.name)
        else:
            try:
                content = accept(source.build(self._downloader, old))
            except InputError as error:
                raise DownloadError(f"what came is not the data ({error})") from None
        # Twins of the old file are replaced with it, or the next run would find two different files.
        targets = [path for path in self._files().get(source.name.casefold(), []) if path.is_file()]
        targets = targets or [self._folder / source.name]
        try:
            for target in targets:
                write_atomic(target, content)
        except OSError as error:
            self._note(f"{self._folder} cannot be written to ({error.strerror}), so downloads are not kept.")
            return self._scratch / source.name
        return targets[0]

    def _accept(self, source: Source, old: Path | None, content: bytes) -> bytes:
        """Content that reads as the source's data, and is no less than the copy at hand."""
        trial = self._scratch / source.name
        write_atomic(trial, content)
        rows = len(source.check(trial))
        try:
            before = 0 if old is None else len(source.check(old))
        except InputError:
            before = 0  # anything sound may replace a damaged file
        if rows < before:
            raise DownloadError(f"the new file has {rows:,} rows and the old has {before:,}")
        return content

    @cached_property
    def _scratch(self) -> Path:
        folder = tempfile.mkdtemp(prefix="suffstat-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        return Path(folder)

    def _record(self, path: Path, url: str | None, *, redistributable: bool) -> None:
        entry = Input(path.name, path, _fingerprint(path), url, redistributable)
        self._inputs.setdefault(path.resolve(), entry)

    def _note(self, sentence: str) -> None:
        if sentence not in self._notes:
            self._notes.append(sentence)
            warn(sentence)

    def _missing(self, files: Mapping[str, str | None]) -> MissingDataError:
        lines = [
            f"  {name}: {url}" if url else f"  {no_such_file(Path(name))}" for name, url in files.items()
        ]
        head = "A file is missing" if len(files) == 1 else f"{len(files)} files are missing"
        if not any(files.values()):
            return MissingDataError("\n".join([f"{head}:", *lines]), files)
        causes: dict[str, list[str]] = {}
        for name in files.keys() & self._failures.keys():
            causes.setdefault(self._failures[name], []).append(name)
        why = [f"{', '.join(sorted(names))}: {cause}." for cause, names in sorted(causes.items())]
        fix = f"Save {'it' if len(files) == 1 else 'them'} by that name anywhere below {self._folder}"
        fix += ", or allow downloads (no --offline, no SUFFSTAT_OFFLINE)." if self._offline else "."
        return MissingDataError("\n".join([f"{head}:", *lines, *why, fix]), files)


def _fingerprint(path: Path) -> str:
    try:
        return sha256(path)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
