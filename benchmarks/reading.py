"""Reading a year of minutes for 100 zones, and a tenth of it, against Polars on the same clean file.

Polars is told the types and checks nothing. Each read runs in a process of its own, for its peak memory.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
import zlib
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measure import Row
from hushcount.exports.data import read_counts
from hushcount.formats.counts_file import write_counts
from hushcount.occupancy.clock import DAY_MIN
from hushcount.occupancy.counts import Counts

ZONES = tuple(f"zone-{n}" for n in range(100))
_START_MINUTE = 28_401_120  # 2024


def rows(days: int = 365, layouts: tuple[str, ...] = ("wide",)) -> list[Row]:
    """A row for each layout and size."""
    found = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "counts.csv"
        for layout in layouts:
            tenth_s = None
            for minutes in (days * DAY_MIN // 10, days * DAY_MIN):
                written = _apart(_write, path, layout, minutes)
                ours_s, ours_mb, ours = _apart(_measure, _ours, path, layout)
                peer_s, peer_mb, peer = _apart(_measure, _peer, path, layout)
                facts = "same counts" if written == ours == peer else "DIFFERENT counts"
                facts += f"; peak {ours_mb:,.0f} MB against {peer_mb:,.0f} MB"
                facts += f"; {ours_s / tenth_s:.1f} times as long as a tenth" if tenth_s else ""
                work = f"Read {minutes:,} minutes of {len(ZONES)} zones, {layout} CSV"
                found.append(Row(work, "Polars, given the types", ours_s, peer_s, facts))
                tenth_s = ours_s
    return found


def _write(path: Path, layout: str, minutes: int) -> int:
    rng = np.random.default_rng(0)
    held = rng.integers(0, 30, (minutes // 10 + 1, len(ZONES)), np.int16)
    values = np.repeat(held, 10, axis=0)[:minutes]
    write_counts(Counts(_START_MINUTE, ZONES, values), path)
    if layout == "long":
        wide = pl.read_csv(path)
        with path.open("wb") as file:
            for zone in ZONES:
                wide.select("time", zone=pl.lit(zone), count=zone).write_csv(
                    file, include_header=not file.tell()
                )
    return _checksum(values)


def _ours(path: Path, layout: str) -> np.ndarray:
    return read_counts(path).values


def _peer(path: Path, layout: str) -> np.ndarray:
    if layout == "wide":
        frame = pl.read_csv(path, schema={"time": pl.Datetime("ms")} | dict.fromkeys(ZONES, pl.Int16))
        return frame.drop("time").to_numpy()
    frame = pl.read_csv(path, schema={"time": pl.Datetime("ms"), "zone": pl.Enum(ZONES), "count": pl.Int16})
    return frame["count"].to_numpy().reshape(len(ZONES), -1).T


def _measure(read, path: Path, layout: str) -> tuple[float, float, int]:
    start = time.perf_counter()
    values = read(path, layout)
    seconds = time.perf_counter() - start
    return seconds, _peak_mb(), _checksum(values)


def _peak_mb() -> float:
    if sys.platform == "linux":  # where getrusage would give the parent's peak, if that is higher
        return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _checksum(values: np.ndarray) -> int:
    return zlib.crc32(np.ascontiguousarray(values))


def _apart(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments).result()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--long", action="store_true", help="also a row a zone and minute: 1.6 GB a year")
    given = parser.parse_args()
    for row in rows(given.days, ("wide", "long") if given.long else ("wide",)):
        print(row.markdown())
