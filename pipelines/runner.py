"""Running a stage's tasks here, on several cores or on a dask cluster, each result cached as it arrives."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rich.progress import Progress

from pipelines import cache
from pipelines.cache import Record
from suffstat import InputError, SuffstatError
from suffstat.problem.status import collected_warnings
from suffstat.report.page import Mapper

_CONNECT_SECONDS = 10
_MOST_DRAWERS = 3


@dataclass(frozen=True, eq=False)
class Task:
    """A pure function of plain data, which returns a record.

    `settings` are the choices that it depends on, and `inputs` the SHA-256 of each file or the key of each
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

    def run(self, title: str, tasks: Sequence[Task]) -> list[Record]:
        """Each task's record. Equal tasks are run once."""
        distinct = {task.key: task for task in tasks}
        bar = self._progress.add_task(title, total=sum(task.steps for task in distinct.values()))
        records = {key: r for key in distinct if (r := cache.load(self._folder / f"{key}.npz")) is not None}
        waiting = {key: task for key, task in distinct.items() if key not in records}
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

    def drawing_pool(self) -> Mapper:
        """A `map` for the figures. Its processes start now, and load matplotlib while the stages compute."""
        if self._jobs == 1:
            return map
        from joblib.externals.loky import ProcessPoolExecutor

        pool = ProcessPoolExecutor(min(self._jobs, _MOST_DRAWERS), initializer=_load_matplotlib)
        pool.submit(int)
        return pool.map

    def _results(self, tasks: Mapping[str, Task], advance: Callable[[], None]) -> Any:
        if self._cluster and tasks:
            yield from _on_cluster(tasks, self._cluster)
        elif self._jobs > 1 and len(tasks) > 2:  # starting workers costs more than a task or two
            import joblib

            calls = (joblib.delayed(_execute)(key, task) for key, task in tasks.items())
            pool = joblib.Parallel(self._jobs, return_as="generator_unordered", max_nbytes=None, batch_size=1)
            yield from pool(calls)
        else:
            yield from (_execute(key, task, advance) for key, task in tasks.items())


def _load_matplotlib() -> None:
    import matplotlib.backends.backend_agg
    import matplotlib.backends.backend_pdf  # noqa: F401


def _execute(key: str, task: Task, advance: Callable[[], None] = lambda: None) -> tuple[str, Record]:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be limited)
    from threadpoolctl import threadpool_limits

    # With one thread the order of every sum is fixed, so the numbers are the same wherever this runs.
    with threadpool_limits(1), collected_warnings() as warnings:
        return key, task.compute(advance) | {"warnings": warnings}


def _on_cluster(tasks: Mapping[str, Task], address: str) -> Iterator[tuple[str, Record]]:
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
        waiting = iter(tasks.items())
        running = distributed.as_completed(loop=client.loop)

        def submit_next() -> None:
            for key, task in waiting:
                running.add(client.submit(functools.partial(_execute, key, task), pure=False))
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
