"""`study` as a user runs it, from some copy of the source."""

import compileall
import os
import resource
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from benchmarks.campus import synthetic_campus
from benchmarks.processes import run_hushcount
from hushcount.formats.counts_file import write_counts

CHECKOUT = Path(__file__).parents[1]
VIENNA = CHECKOUT.parent / "shared/data/offices/vienna/counts.csv"


@dataclass(frozen=True)
class StudyRun:
    """What one study took, with its defaults, from reading the file to writing the report."""

    seconds: float
    cpu_s: float  # of all its processes, which a busy machine distorts less
    peak_mb: float


@dataclass(frozen=True)
class Installation:
    """Some source, with a cache of compiled code of its own that is empty at first."""

    source: Path
    folder: Path

    def study(self, counts: Path) -> StudyRun:
        """Run the command."""
        env = os.environ | {"PYTHONPATH": str(self.source), "NUMBA_CACHE_DIR": str(self.folder / "compiled")}
        before = _children_cpu_s()
        usage = run_hushcount("study", counts, "--out", self.folder / "out", env=env)
        return StudyRun(usage.seconds, _children_cpu_s() - before, usage.peak_mb)

    def campus(self, zones: int, days: int = 28) -> StudyRun:
        """Run it on synthetic zones of unlike size and use."""
        write_counts(synthetic_campus(zones, days), counts := self.folder / "campus.csv")
        return self.study(counts)

    def year(self) -> StudyRun:
        """Run it on the Vienna offices or, without the public data sets, on a year of three synthetic zones."""
        return self.study(VIENNA) if VIENNA.exists() else self.campus(3, 365)


@contextmanager
def installed(source: Path = CHECKOUT / "src") -> Iterator[Installation]:
    """By default, this checkout."""
    compileall.compile_dir(source, quiet=1)  # as an installer does
    with tempfile.TemporaryDirectory() as folder:
        yield Installation(source, Path(folder))


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
