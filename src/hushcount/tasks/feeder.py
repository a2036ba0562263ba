"""Keeps an executor supplied from a thread, so that the caller is free to run tasks too."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

_WAKE_S = 0.2  # Polars' signal handler makes a wait without a timeout deaf to Ctrl-C


class Feeder:
    """Hands out the tasks at the front of `waiting`, by their index. `window()` of them are out at a time."""

    def __init__(
        self, waiting: deque[int], submit: Callable[[int], Future[Any]], window: Callable[[], int]
    ) -> None:
        self._waiting, self._submit, self._window = waiting, submit, window
        self._running: dict[Future[Any], int] = {}
        self._finished: SimpleQueue[tuple[int, Any] | BaseException] = SimpleQueue()
        self._stopping = False
        self._thread = threading.Thread(target=self._feed, daemon=True)
        self._thread.start()

    def take(self) -> int | None:
        """A task for the caller, if any is left."""
        with suppress(IndexError):
            return self._waiting.popleft()
        return None

    def results(self, patient: bool) -> Iterator[tuple[int, Any]]:
        """Those that have come in, after a short wait for one if `patient`. Raises what a task raised."""
        with suppress(Empty):
            while not isinstance(found := self._finished.get(patient, _WAKE_S), BaseException):
                patient = False
                yield found
            raise found

    def stop(self) -> list[Future[Any]]:
        """Hand out no more. Returns the tasks that are still out."""
        self._stopping = True
        self._thread.join()
        return list(self._running)

    def _feed(self) -> None:
        try:
            while not self._stopping and (self._waiting or self._running):
                while len(self._running) < self._window() and (index := self.take()) is not None:
                    self._running[self._submit(index)] = index
                for future in wait(self._running, _WAKE_S, FIRST_COMPLETED).done:
                    self._finished.put((self._running.pop(future), future.result()))
        except BaseException as failure:
            self._finished.put(failure)
