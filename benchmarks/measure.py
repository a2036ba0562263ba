"""What the speed benchmarks share."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")
HEADER = "| Work | Peer | hushcount | Peer's time | Ratio | Agreement |\n|---|---|---|---|---|---|"


@dataclass(frozen=True)
class Row:
    """One line of the table that `make bench` prints."""

    work: str
    peer: str
    ours_s: float
    peer_s: float
    agreement: str  # how close the two answers were, as measured

    def markdown(self) -> str:
        """The row, with the peer's time over ours."""
        times = f"{self.ours_s:.3g} s | {self.peer_s:.3g} s | {self.peer_s / self.ours_s:,.1f}"
        return f"| {self.work} | {self.peer} | {times} | {self.agreement} |"


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[float, T]:
    """The least wall time of `work` [s], and its result."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - start)
    return best, result
