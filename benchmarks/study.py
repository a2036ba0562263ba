"""A whole study: its first run, a year of real offices, and how it grows with the days and the zones.

    python -m benchmarks.study [ZONES]

The largest campus has ZONES zones, by default 100. With 1,000 it takes a quarter of an hour on two cores.
"""

import sys

from benchmarks.installation import VIENNA, StudyRun, installed


def main(zones: int = 100) -> None:
    """Print the table."""
    offices = "The Vienna offices" if VIENNA.exists() else "3 synthetic zones"
    print("| `study` of | Time | Processor time | Memory |\n|---|--:|--:|--:|")
    with installed() as checkout:
        _print_row(f"{offices}, a year, as a first run", checkout.year())
        _print_row(f"{offices}, a year", checkout.year())
        for size, weeks in (4, 4), (4, 40), (max(zones // 10, 1), 4), (zones, 4):
            _print_row(f"{size:,} synthetic zones, {weeks} weeks", checkout.campus(size, 7 * weeks))


def _print_row(work: str, run: StudyRun) -> None:
    print(f"| {work} | {run.seconds:.0f} s | {run.cpu_s:.0f} s | {run.peak_mb:,.0f} MB |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
