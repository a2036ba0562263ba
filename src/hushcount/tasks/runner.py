"""Runs independent tasks here, on this machine's cores or on a cluster, with the same results."""

import logging
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import lru_cache
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any, Self, TypeVar

from threadpoolctl import ThreadpoolController

from hushcount.errors import BudgetError, InputError, Option
from hushcount.tasks.checkpoints import Checkpoints
from hushcount.tasks.pools import ClusterPool, GivenPool, LocalPool, Pool

Task = TypeVar("Task")
Result = TypeVar("Result")
Progress = Callable[[str, int, int], None]  # label, tasks done, tasks in all

_MOST_OUT = 1024  # tasks handed out at a time, since an executor may hold a pickle of each
_WAKE_S = 0.2  # Polars' signal handler makes a wait without a timeout deaf to Ctrl-C

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Finished:
    """A task's result, with what it logged on the way."""

    result: Any
    notes: list[tuple[int, str]]  # level, message


class Runner:
    """Where long work runs. By default: in this process, in silence.

    Use it in a `with` block, which ends the processes and, on success, removes the checkpoints.

    Args:
        workers: A number of worker processes; `None` for one on each core;
            the address of a Dask scheduler; or any `concurrent.futures.Executor`.
        checkpoints: A folder, from whose finished tasks an interrupted run goes on.
        progress: Called with a label, the tasks done and the tasks in all, whenever one ends.
    """

    def __init__(
        self,
        workers: int | str | Executor | None = 1,
        *,
        checkpoints: str | Path | None = None,
        progress: Progress | None = None,
    ) -> None:
        self._pool = _choose_pool(workers)
        self._checkpoints = None if checkpoints is None else Checkpoints(Path(checkpoints))
        self._progress = progress or (lambda label, done, total: None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self.stop_workers()
        if self._checkpoints and (failure is None or issubclass(failure, BudgetError)):
            self._checkpoints.remove()

    @property
    def is_local(self) -> bool:
        """Whether the work is sure to run on this machine."""
        return self._pool is None or isinstance(self._pool, LocalPool)

    def start_workers(self, module: str) -> None:
        """Have two of this machine's workers import a module now, while this process gets ready.

        Args:
            module: The name of the module that the tasks will need.
        """
        if isinstance(self._pool, LocalPool) and (executor := self._pool.executor(2)):
            for _ in range(2):
                executor.submit(_load, module)

    def stop_workers(self) -> None:
        """Free the workers' memory. They start again if there is more to do."""
        if self._pool:
            self._pool.close()

    def map(self, function: Callable[[Task], Result], tasks: Sequence[Task], label: str) -> list[Result]:
        """Run a function on each task.

        Args:
            function: Its result must depend on the task alone, seeds included.
            tasks: Its argument for each call.
            label: What `progress` and the notes call this work.

        Returns:
            The results, in the order of the tasks.
        """
        store = self._checkpoints
        keys = [store.key(function, task) if store else None for task in tasks]
        done = {i: kept for i, key in enumerate(keys) if store and key and (kept := store.load(key))}
        if done:
            log.info("%s: %d of %d tasks were finished by an earlier run.", label, len(done), len(tasks))
        self._progress(label, len(done), len(tasks))
        waiting = [index for index in range(len(tasks)) if index not in done]
        for index, finished in self._run(function, tasks, waiting):
            if store and (key := keys[index]):
                store.save(key, finished)
            done[index] = finished
            self._progress(label, len(done), len(tasks))
        for level, message in dict.fromkeys(note for index in sorted(done) for note in done[index].notes):
            log.log(level, "%s", message)
        return [done[index].result for index in range(len(tasks))]

    def _run(
        self, function: Callable[[Task], Result], tasks: Sequence[Task], waiting: list[int]
    ) -> Iterator[tuple[int, Finished]]:
        executor = self._pool.executor(len(waiting)) if self._pool and waiting else None
        if self._pool is None or executor is None:
            with _one_thread():
                for index in waiting:
                    yield index, Finished(function(tasks[index]), [])
            return
        queue = iter(waiting)
        running: dict[Future[Finished], int] = {}
        try:
            while True:
                for index in islice(queue, _MOST_OUT - len(running)):
                    running[executor.submit(_work, function, tasks[index], os.getpid())] = index
                if not running:
                    return
                for future in wait(running, _WAKE_S, FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
        except BaseException as failure:
            self._pool.abandon(list(running), failure)
            raise


def _choose_pool(workers: int | str | Executor | None) -> Pool | None:
    if isinstance(workers, Executor):
        return GivenPool(workers)
    if isinstance(workers, str):
        return ClusterPool(workers)
    if workers is not None and workers < 1:
        raise InputError(Option("workers"), f" is {workers}. Give 1 or more.")
    return None if workers == 1 else LocalPool(workers)


class _Notes(logging.Handler):
    """Keeps what one thread logs."""

    def __init__(self) -> None:
        super().__init__()
        self.thread = threading.get_ident()
        self.kept: list[tuple[int, str]] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self.thread:
            self.kept.append((record.levelno, record.getMessage()))


def _load(module: str) -> None:
    import_module(module)


def _one_thread() -> AbstractContextManager[Any]:
    return _thread_pools(len(sys.modules)).limit(limits=1)


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> ThreadpoolController:
    """The search for them takes longer than a small task, and only an import brings a new one."""
    return ThreadpoolController()


def _work(function: Callable[[Task], Result], task: Task, caller_pid: int) -> Finished:
    """Run a task on one thread, so that sums are added in one order, and carry its notes to the caller."""
    notes, logger = _Notes(), logging.getLogger("hushcount")
    if os.getpid() != caller_pid:
        logger.setLevel(logging.INFO)
        logger.addHandler(notes)
    try:
        with _one_thread():
            return Finished(function(task), notes.kept)
    finally:
        logger.removeHandler(notes)
