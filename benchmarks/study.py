"""A whole study beside the first release: its first run, a year of real offices, a campus, and how it grows.

    python -m benchmarks.study [COUNTS]

COUNTS defaults to the Vienna offices at ../shared/data, and without them to a year of three synthetic zones.
"""

import sys
from pathlib import Path

from benchmarks.measure import HEADER, Row
from benchmarks.releases import GROWTH_HEADER, compared, growth, releases

VIENNA = Path(__file__).parents[2] / "shared/data/offices/vienna/counts.csv"
ZONES = 40


def main(counts: Path = VIENNA) -> None:
    """Print both tables. Compiling is what a first run takes more than a second."""
    with releases() as both:
        print(HEADER, flush=True)
        (cold, warm), (first_cold, first_warm) = (
            (one.campus(ZONES // 10), one.campus(ZONES // 10)) for one in both
        )
        found = (
            f"{cold.cpu_s - warm.cpu_s:.0f} CPU s against {first_cold.cpu_s - first_warm.cpu_s:.0f}; "
            f"the first run peaks at {cold.peak_mb:,.0f} MB against {first_cold.peak_mb:,.0f} MB"
        )
        waits = cold.seconds - warm.seconds, first_cold.seconds - first_warm.seconds
        print(Row("Compiling, in a first `study`", "the first release", *waits, found).markdown(), flush=True)

        if counts == VIENNA and not counts.exists():
            year = compared("`study` of 3 synthetic zones, a year", *(one.campus(3, 365) for one in both))
        else:
            name = "the Vienna offices, a year" if counts.resolve() == VIENNA.resolve() else counts.name
            year = compared(f"`study` of {name}", *(one.study(counts) for one in both))
        print(year.markdown(), flush=True)
        many, first_many = (one.campus(ZONES) for one in both)
        print(compared(f"`study` of {ZONES} synthetic zones, 4 weeks", many, first_many).markdown())

        print(f"\n{GROWTH_HEADER}")
        print(growth(f"{ZONES} zones, 4 weeks", many, f"{ZONES // 10} zones", warm), flush=True)
        print(growth(f"{ZONES // 10} zones, 40 weeks", both[0].campus(ZONES // 10, 280), "4 weeks", warm))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:2]))
