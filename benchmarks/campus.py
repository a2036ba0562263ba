"""A study of 1,000 unlike zones over four weeks, beside the first release and a tenth of the zones.

    python -m benchmarks.campus [ZONES]

At that size it takes about half an hour.
"""

import sys

from benchmarks.measure import HEADER
from benchmarks.releases import GROWTH_HEADER, compared, growth, releases


def main(zones: int = 1000) -> None:
    """Print both tables."""
    few, work = max(zones // 10, 1), f"{zones:,} zones, 4 weeks"
    with releases() as both:
        for release in both:
            release.campus(2, days=7)  # so that neither compiles later
        ours, first = (release.campus(zones) for release in both)
        print(HEADER, compared(f"`study` of {work}", ours, first).markdown(), sep="\n", flush=True)
        print("", GROWTH_HEADER, growth(work, ours, f"{few:,} zones", both[0].campus(few)), sep="\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
