"""The places where tasks can run, each behind a `concurrent.futures.Executor`."""

import gc
import logging
import os
import signal
import threading
import time
import warnings
from concurrent.futures import BrokenExecutor, Executor, Future
from multiprocessing import resource_tracker
from typing import Any, Protocol

from hushcount.errors import HushcountError, InputError, Option, require_extra
from hushcount.tasks.content import source_digest

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS"), "1"
)
_CONNECT_S = 10
# Importing, compiling and drawing make millions of small objects. At Python's 700, searching them for cycles takes
# up to a fifth of the time.
GC_THRESHOLD = 20_000

log = logging.getLogger(__name__)


class Pool(Protocol):
    """Workers that start when they are first needed."""

    def executor(self, tasks: int) -> Executor | None:
        """For that many tasks. `None` if they are better run in this process."""

    def abandon(self, running: list[Future[Any]], failure: BaseException) -> None:
        """Stop the tasks that are out, and explain a failure of the workers themselves."""

    def close(self) -> None:
        """End what this pool started."""


class GivenPool:
    """A user's own executor, which stays theirs to shut down."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def executor(self, tasks: int) -> Executor:
        return self._executor

    def abandon(self, running: list[Future[Any]], failure: BaseException) -> None:
        for future in running:
            future.cancel()

    def close(self) -> None:
        pass


class LocalPool:
    """Processes on this machine. Loky does not import the caller's script again, so that needs no guard."""

    def __init__(self, workers: int | None) -> None:
        import loky

        self._most = workers or loky.cpu_count()  # which heeds a container's share of the cores
        self._started = 0
        self._executor: Any = None

    def executor(self, tasks: int) -> Executor | None:
        import loky

        wanted = min(tasks, self._most)
        if wanted > max(self._started, 1):
            self.close()
            # Compiling makes a worker grow. Loky replaces it, which frees the memory, but calls that a leak.
            warnings.filterwarnings("ignore", "A worker (was restarted|stopped) while", module="loky")
            self._executor = loky.ProcessPoolExecutor(
                wanted, initializer=_follow_parent, initargs=(os.getpid(),), env=_ONE_THREAD
            )
            self._started = wanted
            _start_deaf(self._executor)
        return self._executor

    def abandon(self, running: list[Future[Any]], failure: BaseException) -> None:
        self.close()
        if isinstance(failure, BrokenExecutor):
            raise HushcountError(
                "A worker process died, perhaps for lack of memory. Run it again with fewer ",
                Option("workers"),
                ".",
            ) from failure

    def close(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)
        self._executor, self._started = None, 0


def _start_deaf(executor: Executor) -> None:
    """Workers inherit a blocked Ctrl-C, so that none prints a traceback if it comes while they start."""
    if os.name == "posix":
        resource_tracker.ensure_running()  # whose own start would lift the block
        usual = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            executor.submit(int)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, usual)


def _follow_parent(parent_pid: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(GC_THRESHOLD)

    def watch() -> None:
        while os.getppid() == parent_pid:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


class ClusterPool:
    """A Dask cluster. Its scheduler runs the tasks of a lost worker again."""

    def __init__(self, address: str) -> None:
        require_extra("cluster", "distributed")
        if not address.startswith(("tcp://", "tls://")):
            raise InputError(
                Option("scheduler"), f': "{address}" is not an address. Write it as tcp://HOST:PORT.'
            )
        self._address = address
        self._client: Any = None

    def executor(self, tasks: int) -> Executor:
        if self._client is None:
            self._connect()
        return self._client.get_executor(pure=False)

    def abandon(self, running: list[Future[Any]], failure: BaseException) -> None:
        from distributed import KilledWorker

        lost = self._client.status != "running"
        self.close()
        if isinstance(failure, KilledWorker):
            raise HushcountError(
                "One task killed several workers, perhaps for lack of memory. Give them more, and run again."
            ) from failure
        if lost and isinstance(failure, Exception):
            raise HushcountError(
                f"The scheduler at {self._address} went away. Start it, and run the command again."
            ) from failure

    def close(self) -> None:
        if self._client is not None:
            self._client.close()
        self._client = None

    def _connect(self) -> None:
        from distributed import Client

        try:
            self._client = Client(self._address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                Option("scheduler"),
                f": no Dask scheduler answers at {self._address}. Start one, or check the address.",
            ) from error
        digests = self._client.run(source_digest, on_error="return")
        if not digests:
            log.warning("The scheduler at %s has no workers yet. Waiting for them.", self._address)
        if odd := [worker for worker, digest in digests.items() if digest != source_digest()]:
            self.close()
            raise HushcountError(f"The worker at {odd[0]} lacks this version of hushcount. Install it there.")
