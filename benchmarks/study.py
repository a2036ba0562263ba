"""The time of a whole study, on its first run and on later ones, and of `--help`.

    python -m benchmarks.study [COUNTS]

COUNTS defaults to the SDU rooms at ../shared/data, and without them to four synthetic zones.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import Row, timed
from benchmarks.processes import run_hushcount
from hushcount.formats.counts_file import write_counts
from hushcount.occupancy.synth import synthetic_campus

SDU = Path(__file__).parents[2] / "shared/data/sdu/counts.csv"


def study_row(counts: Path) -> Row:
    """The first run starts from an empty cache of compiled code, which the second finds full."""
    with tempfile.TemporaryDirectory() as name:
        folder, data = Path(name), "the SDU counts" if counts == SDU else counts.name
        if counts == SDU and not SDU.exists():
            counts, data = folder / "counts.csv", "4 synthetic zones"
            write_counts(synthetic_campus(4, 15), counts)
        env = os.environ | {"NUMBA_CACHE_DIR": str(folder / "compiled")}
        cold, warm = (run_hushcount("study", counts, "--out", folder / run, env=env) for run in ("a", "b"))
        same = (folder / "a/results.json").read_bytes() == (folder / "b/results.json").read_bytes()
    memory = f"all processes peak at {warm.peak_mb:.0f} MB, and {cold.peak_mb:.0f} MB in the first run"
    agreement = f"{'same' if same else 'DIFFERENT'} results; {memory}"
    return Row(
        f"`study` on {data}", "its own first run, which compiles", warm.seconds, cold.seconds, agreement
    )


def help_row() -> Row:
    """Each is the best of ten."""

    def seconds(*arguments: str) -> float:
        return timed(
            lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True), 10
        )[0]

    ours, peer = seconds("-m", "hushcount", "--help"), seconds("-c", "import numpy")
    return Row(
        "`hushcount --help`", '`python -c "import numpy"`', ours, peer, f"{ours / peer:.1f} times as long"
    )


def rows(counts: Path = SDU) -> list[Row]:
    """The lines of `make bench`."""
    return [study_row(counts), help_row()]


if __name__ == "__main__":
    for row in rows(*map(Path, sys.argv[1:2])):
        print(row.markdown())
