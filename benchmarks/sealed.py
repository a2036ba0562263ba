"""Private offices at a target of 10%, with and without sealed opening hours: the price, the misses and the observer.

python -m benchmarks.sealed DATA_FOLDER
"""

import sys
from pathlib import Path

import numpy as np

import hushcount as hc
from benchmarks.headline import print_header, print_row
from hushcount.studies.verdict import verdict

# The file, the zones to take if not all, and the seal.
STUDIES = {
    "Vienna's desks, no seal": ("vienna/desks.csv", [], "none"),
    "Vienna's desks": ("vienna/desks.csv", [], "opening"),
    "Vienna's o3 and o4": ("vienna/counts.csv", ["o3", "o4"], "opening"),
    "Ottawa's rooms": ("ottawa/counts.csv", [], "opening"),
}


def main() -> None:
    """Study each data set, and print both tables."""
    studies = {}
    for name, (path, zones, seal) in STUDIES.items():
        counts = hc.read_counts(Path(sys.argv[1]) / "offices" / path, zones=zones)
        studies[name] = hc.study(counts, budget=hc.Budget(max_advantage=0.1, seal=seal)).results
    print_header("Data", "Price", "Rival", "Price over rival's", "Zones that held", "Named as missed")
    for name, results in studies.items():
        ours, rival = (
            results.scheme(key).extra_cost.mean for key in (results.recommended, results.protection.rival)
        )
        judged = verdict(results)
        held = f"{sum(zone.status == 'held' for zone in judged.zones)} of {len(judged.zones)}"
        missed = ", ".join(f"{one.zone.name} ({one.question} {one.advantage:.2f})" for one in judged.missed)
        print_row(name, f"{ours:.0%}", f"{rival:.0%}", f"{ours / rival:.2f}", held, missed or "none")
    print_header(
        "Data", "Laid over it", "Price", "5 to 3 days", "Two weeks away", "An hour later", "An hour earlier"
    )
    for name, results in studies.items():
        for choice in results.seal_choices:
            shown = np.array(
                [list(zone.patient[choice.name].zone.values()) for zone in results.zones if zone.patient]
            )
            cells = (
                f"{mean:.0%} ({worst:.0%})"
                for mean, worst in zip(shown.mean(axis=0), shown.max(axis=0), strict=True)
            )
            print_row(name, choice.seal or "nothing", f"{choice.extra_cost:.0%}", *cells)


if __name__ == "__main__":
    main()
