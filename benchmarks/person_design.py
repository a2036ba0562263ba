"""The processor time of a design for each named person, beside one for each zone, on a synthetic campus.

python -m benchmarks.person_design [ZONES]
"""

import logging
import sys
import time

import hushcount as hc
from benchmarks.campus import synthetic_campus
from benchmarks.headline import print_header, print_row

PERSON, ZONE = hc.Budget(protect="person"), hc.Budget(max_advantage=0.1)
FEW_ZONES, DAYS = 20, 28


def seconds(zones: int, days: int, budget: hc.Budget) -> float:
    """Of one design, in this process."""
    counts, start = synthetic_campus(zones, days), time.process_time()
    hc.design(counts, budget=budget)
    return time.process_time() - start


def main() -> None:
    """Few zones, ten times their days, and many zones."""
    logging.disable(logging.WARNING)
    for budget in (PERSON, ZONE):  # to load the kernels
        seconds(4, DAYS, budget)
    print_header("Zones", "Days", "Each person", "Each zone", "Ratio")
    for zones, days in (
        (FEW_ZONES, DAYS),
        (FEW_ZONES, 10 * DAYS),
        (int(sys.argv[1]) if sys.argv[1:] else 200, DAYS),
    ):
        person, zone = (seconds(zones, days, budget) for budget in (PERSON, ZONE))
        print_row(str(zones), str(days), f"{person:.0f} s", f"{zone:.0f} s", f"{person / zone:.2f}")


if __name__ == "__main__":
    main()
