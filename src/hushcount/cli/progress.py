"""Where a command's long work runs, and its progress on standard error."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hushcount.errors import InputError

if TYPE_CHECKING:
    from hushcount.tasks.runner import Runner

running_option = partial(typer.Option, rich_help_panel="Running")


@dataclass(frozen=True)
class WorkOptions:
    """Shared by the commands that run many tasks."""

    workers: Annotated[
        int | None, running_option(min=1, help="Worker processes on this machine. Default: use every core.")
    ] = None
    scheduler: Annotated[
        str | None,
        running_option(metavar="tcp://HOST:PORT", help="Run on a Dask cluster. Its workers see true counts."),
    ] = None

    @contextmanager
    def runner(self, checkpoints: Path | None = None) -> Iterator["Runner"]:
        """A runner that shows its progress, and whose processes end with the block."""
        # Tasks run on one thread, and OpenBLAS's others would spin while the workers start.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        from hushcount.tasks.pools import GC_THRESHOLD
        from hushcount.tasks.runner import Runner

        if self.workers is not None and self.scheduler is not None:
            raise InputError("--workers and --scheduler each say where to run. Give one of them.")
        where = self.workers if self.scheduler is None else self.scheduler
        with ExitStack() as stack:
            if threading.current_thread() is threading.main_thread():
                usual = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
                stack.callback(signal.signal, signal.SIGTERM, usual)
            stack.callback(gc.set_threshold, *gc.get_threshold())
            gc.set_threshold(GC_THRESHOLD)
            bars = _Bars()
            stack.callback(bars.close)
            yield stack.enter_context(Runner(where, checkpoints=checkpoints, progress=bars.show))


class _Bars:
    """A bar for each stage on a terminal, and a line for each stage in a log."""

    def __init__(self) -> None:
        self._label: str | None = None
        self._bar: Any = None
        self._logged: set[str] = set()

    def show(self, label: str, done: int, total: int) -> None:
        if label != self._label and done < total:
            self.close()
            self._open(label, total)
        if self._bar is not None:
            self._bar.update(self._bar.task_ids[0], completed=done)
        if done == total:
            self.close()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()
        self._label = self._bar = None

    def _open(self, label: str, total: int) -> None:
        from rich import progress
        from rich.console import Console

        self._label = label
        if not sys.stderr.isatty():
            if label not in self._logged:
                print(f"{label}...", file=sys.stderr, flush=True)
            self._logged.add(label)
            return
        self._bar = progress.Progress(
            progress.TextColumn("{task.description:<32}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            console=Console(stderr=True),
            redirect_stdout=False,
            transient=True,
        )
        self._bar.add_task(label, total=total)
        self._bar.start()
