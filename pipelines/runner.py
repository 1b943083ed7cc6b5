"""Running a stage's tasks here, on several cores or on a dask cluster, each result cached as it arrives."""

import contextlib
import functools
import importlib
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from rich.progress import Progress

from pipelines import cache
from pipelines.cache import Record
from suffstat import InputError, SuffstatError
from suffstat.problem.status import collected_warnings

T = TypeVar("T")
_CONNECT_SECONDS = 10


@dataclass(frozen=True, eq=False)
class Task:
    """A pure function of plain data, which returns a record.

    `settings` are the choices that it depends on, and `inputs` a hash of its data or the key of each
    earlier task. `compute` is given a function to call `steps` times as it goes.
    """

    stage: str
    settings: object
    inputs: Sequence[str]
    compute: Callable[[Callable[[], None]], Record]
    steps: int = 1

    @functools.cached_property
    def key(self) -> str:
        return f"{self.stage}-{cache.digest(self.settings, sorted(self.inputs), cache.code_version())}"


class Runner:
    """Runs tasks that are not yet in the cache, so an interrupted run resumes where it stopped."""

    def __init__(
        self, folder: Path, progress: Progress, *, jobs: int = 1, cluster: str | None = None
    ) -> None:
        self._folder, self._progress, self._jobs, self._cluster = folder, progress, jobs, cluster
        self.computed = self.reused = 0
        self._starting: Iterable[None] = ()
        if jobs > 1:  # the other processes load their packages while this one does the first stages
            warnings.filterwarnings("ignore", r"\d+ tasks ", module="joblib")  # those left after an error
            self._starting = self.map(_load_packages, range(jobs))

    def run(self, title: str, tasks: Sequence[Task]) -> list[Record]:
        """Each task's record. Equal tasks are run once."""
        distinct = {task.key: task for task in tasks}
        bar = self._progress.add_task(title, total=sum(task.steps for task in distinct.values()))
        records = {key: r for key in distinct if (r := cache.load(self._folder / f"{key}.npz")) is not None}
        waiting = [task for key, task in distinct.items() if key not in records]
        self.reused += len(records)

        def show_finished() -> None:
            self._progress.update(bar, completed=sum(distinct[key].steps for key in records))

        show_finished()
        with contextlib.closing(self._results(waiting, lambda: self._progress.advance(bar))) as results:
            for key, record in results:
                cache.store(self._folder / f"{key}.npz", record)
                records[key] = record
                self.computed += 1
                show_finished()
        return [records[task.key] for task in tasks]

    def map(self, function: Callable[[Any], T], items: Iterable[Any], *, ordered: bool = True) -> Iterable[T]:
        """Like `map`, but with several jobs the work starts at once in other processes."""
        if self._jobs == 1:
            return map(function, items)
        import joblib

        list(self._starting)
        kind = "generator" if ordered else "generator_unordered"
        pool = joblib.Parallel(self._jobs, return_as=kind, max_nbytes=None, batch_size=1)
        return pool(joblib.delayed(function)(item) for item in items)

    def _results(self, tasks: Sequence[Task], advance: Callable[[], None]) -> Any:
        if self._cluster and tasks:
            yield from _on_cluster(tasks, self._cluster)
        elif 1 < self._jobs < len(tasks):
            yield from self.map(_execute, tasks, ordered=False)
        else:  # the first task stays here, where it can show its progress
            here = tasks if self._jobs == 1 else tasks[:1]
            elsewhere = self.map(_execute, tasks[len(here) :]) if len(tasks) > len(here) else ()
            yield from (_execute(task, advance) for task in here)
            yield from elsewhere


def _load_packages(_: object) -> None:
    for name in ("pipelines.plan", "scipy.linalg", "matplotlib.figure", "matplotlib.backends.backend_pdf"):
        importlib.import_module(name)


def _execute(task: Task, advance: Callable[[], None] = lambda: None) -> tuple[str, Record]:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be limited)
    from threadpoolctl import threadpool_limits

    # With one thread the order of every sum is fixed, so the numbers are the same wherever this runs.
    with threadpool_limits(1), collected_warnings() as said:
        return task.key, task.compute(advance) | {"warnings": said}


def _on_cluster(tasks: Sequence[Task], address: str) -> Iterator[tuple[str, Record]]:
    """Dask runs a lost worker's tasks again elsewhere. Workers need the package, but none of the files."""
    try:
        import distributed
    except ImportError:
        raise InputError("--cluster needs dask. Install suffstat with the extra 'cluster'.") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--cluster: no dask scheduler answers at '{address}' ({error}).") from None
    with client:
        if set(client.run(cache.code_version, on_error="ignore").values()) - {cache.code_version()}:
            raise InputError(
                "--cluster: a worker has other versions of suffstat or of its numerical packages, so its "
                "numbers could differ. Install the same constraints.txt everywhere."
            )
        # Tasks carry their data, so only a few are sent ahead of the workers.
        waiting = iter(tasks)
        running = distributed.as_completed(loop=client.loop)

        def submit_next() -> None:
            for task in waiting:
                running.add(client.submit(functools.partial(_execute, task), pure=False))
                break

        for _ in range(2 * max(sum(client.nthreads().values()), 1)):
            submit_next()
        for future in running:
            try:
                yield future.result()
            except (distributed.KilledWorker, distributed.CancelledError) as error:
                raise SuffstatError(
                    f"The cluster lost a task for good: {error} Run again to resume."
                ) from None
            future.release()
            submit_next()
