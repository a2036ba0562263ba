"""A study of 100 unlike zones over four weeks, against one of 1,000. It takes many minutes.

python -m benchmarks.campus [FEW MANY]
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.measure import Row
from benchmarks.processes import Usage, run_hushcount
from hushcount.formats.counts_file import write_counts
from hushcount.occupancy.synth import synthetic_campus
from hushcount.studies.results import read_results


def study_of(zones: int) -> tuple[Usage, float]:
    """What the command takes with its defaults, from reading the CSV on, and the size of its report [MB]."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_counts(synthetic_campus(zones, days=28), folder / "counts.csv")
        usage = run_hushcount("study", folder / "counts.csv", "--out", folder)
        assert len(read_results(folder / "results.json").zones) == zones
        return usage, (folder / "report.html").stat().st_size / 1e6


def rows(few: int = 100, many: int = 1000) -> list[Row]:
    """One line, in which the peer is the smaller study."""
    study_of(2)  # so that neither side compiles
    (small, _), (large, report_mb) = study_of(few), study_of(many)
    found = (
        f"{large.seconds / small.seconds:.1f} times as long; all processes peak at {large.peak_mb:,.0f} MB "
        f"against {small.peak_mb:,.0f} MB; a report of {report_mb:.1f} MB"
    )
    return [Row(f"`study` of {many:,} zones, 4 weeks", f"{few:,} zones", large.seconds, small.seconds, found)]


if __name__ == "__main__":
    print(rows(*map(int, sys.argv[1:3]))[0].markdown())
