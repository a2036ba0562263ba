"""`study` in this checkout beside a release: a first run, then a year of real offices and 100 zones, both warm.

    python -m benchmarks.releases [RELEASE]

RELEASE is a version or a commit, by default the latest release. It is taken from the history, so this needs a full
clone. It takes about six minutes on two cores.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.installation import CHECKOUT, Installation, StudyRun, installed

RELEASES = {
    "0.1.0": "eacfcb852dc63a900e1c93c2254b5e3deff29f4c",
    "0.2.0": "8365431e2cd3dfb56adf143cabc7c7fe336aae07",
}
_WARM_RUNS = 3  # of the year, in turns. The quickest counts


def main(release: str = list(RELEASES)[-1]) -> None:
    """Print the table. Each cell has this checkout's figure, the release's, and their ratio."""
    archive = subprocess.run(
        ["git", "-C", CHECKOUT, "archive", RELEASES.get(release, release), "src"], capture_output=True
    )
    if archive.returncode:
        raise SystemExit(f"{CHECKOUT} lacks the release {release}. Clone it with its whole history.")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        with installed() as ours, installed(Path(folder) / "src") as released:
            both = ours, released
            print(f"| Against {release} | Time [s] | Processor time [s] | Memory [MB] |\n|---|---|---|---|")
            _print_row("A first run, on a year of offices", *map(Installation.year, both))
            turns = zip(*([one.year() for one in both] for _ in range(_WARM_RUNS)), strict=True)
            _print_row("The same, warm", *(min(runs, key=lambda run: run.seconds) for runs in turns))
            _print_row("100 zones, 4 weeks", *(one.campus(100) for one in both))


def _print_row(work: str, ours: StudyRun, released: StudyRun) -> None:
    pairs = ((getattr(ours, name), getattr(released, name)) for name in ("seconds", "cpu_s", "peak_mb"))
    cells = (f"{now:.1f} / {before:.1f} = {now / before:.2f}" for now, before in pairs)
    print(f"| {work} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:2])
