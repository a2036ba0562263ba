"""`study` as a user runs it, in this checkout and in the first release."""

import compileall
import os
import resource
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measure import Row
from benchmarks.processes import run_hushcount
from hushcount.formats.counts_file import write_counts
from hushcount.occupancy.synth import synthetic_campus
from hushcount.studies.results import read_results

FIRST_RELEASE = "eacfcb852dc63a900e1c93c2254b5e3deff29f4c"
GROWTH_HEADER = (
    "| `study` of | Time | Memory | Against | Its time | Its memory | Times as long |\n|" + "---|" * 7
)
_CHECKOUT = Path(__file__).parents[1]


@dataclass(frozen=True)
class StudyRun:
    """What one study took, with its defaults, from reading the file to writing the report."""

    seconds: float
    cpu_s: float  # of all its processes, which a busy machine distorts less
    peak_mb: float
    schemes: int


@dataclass(frozen=True)
class Release:
    """Some source, with a cache of compiled code of its own that is empty at first."""

    source: Path
    folder: Path

    def study(self, counts: Path) -> StudyRun:
        """Run the command."""
        env = os.environ | {"PYTHONPATH": str(self.source), "NUMBA_CACHE_DIR": str(self.folder / "compiled")}
        before, out = _children_cpu_s(), self.folder / "out"
        usage = run_hushcount("study", counts, "--out", out, env=env)
        schemes = len(read_results(out / "results.json").schemes)
        return StudyRun(usage.seconds, _children_cpu_s() - before, usage.peak_mb, schemes)

    def campus(self, zones: int, days: int = 28) -> StudyRun:
        """Run it on synthetic zones of unlike size and use."""
        write_counts(synthetic_campus(zones, days), counts := self.folder / "campus.csv")
        return self.study(counts)


@contextmanager
def releases() -> Iterator[tuple[Release, Release]]:
    """This checkout, and the first release from its history."""
    with tempfile.TemporaryDirectory() as name:
        ours, first = Path(name) / "ours", Path(name) / "first"
        for folder in (ours, first):
            folder.mkdir()
        archive = subprocess.run(
            ["git", "-C", _CHECKOUT, "archive", FIRST_RELEASE, "src"], capture_output=True
        )
        if archive.returncode:
            raise SystemExit(
                f"{_CHECKOUT} lacks the first release, commit {FIRST_RELEASE}. Clone it with its whole history."
            )
        subprocess.run(["tar", "-x", "-C", first], input=archive.stdout, check=True)
        both = Release(_CHECKOUT / "src", ours), Release(first / "src", first)
        for release in both:
            compileall.compile_dir(release.source, quiet=1)  # as an installer does
        yield both


def compared(work: str, ours: StudyRun, first: StudyRun) -> Row:
    """With the first release as the peer."""
    found = (
        f"{ours.schemes} schemes against {first.schemes}; {ours.cpu_s:.0f} CPU s against {first.cpu_s:.0f}; "
        f"all processes peak at {ours.peak_mb:,.0f} MB against {first.peak_mb:,.0f} MB"
    )
    return Row(work, "the first release", ours.seconds, first.seconds, found)


def growth(work: str, large: StudyRun, against: str, small: StudyRun) -> str:
    """A line under `GROWTH_HEADER`."""
    sizes = (
        f"{name} | {run.seconds:.3g} s | {run.peak_mb:,.0f} MB"
        for name, run in ((work, large), (against, small))
    )
    return f"| {' | '.join(sizes)} | {large.seconds / small.seconds:.1f} |"


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
