"""How well `attack` tracks people in the public traces, with its defaults.

    python -m benchmarks.inference_accuracy DATA_FOLDER

It trains on the first half of each file and scores on the second; VAST also on single days of it.
"""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import hushcount as hc
from hushcount.attacks.people.learning import learn
from hushcount.occupancy.clock import DAY_MIN
from hushcount.privacy import baselines

FILES = ("homes/house-a", "icu/shift-02", "icu/shift-03", "icu/shift-04", "vast/traces")
NOISES = {  # the rule for a capacity, and the period
    "70% right, each minute": (lambda seats: baselines.multinomial(seats, 0.7), 1),
    "presence only": (baselines.presence_only, 1),
    "ε = 1, each 15 min": (lambda seats: baselines.geometric(seats, 1.0), 15),
    "ε = 0.05, each minute": (lambda seats: baselines.geometric(seats, 0.05), 1),
    "ε = 0.2, each 15 min": (lambda seats: baselines.geometric(seats, 0.2), 15),
}


def spans(name: str, test: hc.Traces) -> Iterator[tuple[str, hc.Traces]]:
    """What is scored on true counts."""
    if name.startswith("vast"):
        for day in range(3):
            yield f"{name}, day {day + 1}", test.between(day * DAY_MIN, (day + 1) * DAY_MIN)
    yield name, test


def main(folder: Path) -> None:
    """Print a table for true counts, and one for distorted counts at the quick effort."""
    distorted = ["| Data | Blind | " + " | ".join(NOISES) + " |", "|---" * (2 + len(NOISES)) + "|"]
    print(
        "| Data | Blind | Quick | Full | Full, in the building | CPU, quick | CPU, full |\n"
        + "|---" * 7
        + "|"
    )
    for name in FILES:
        traces = hc.read_traces(folder / f"{name}.csv")
        habits, test = (
            learn(traces.between(0, len(traces) // 2)),
            traces.between(len(traces) // 2, len(traces)),
        )
        for label, span in spans(name, test):
            scores, seconds = [], []
            for effort in ("quick", "full"):
                start = time.process_time()
                scores.append(hc.attack(span.counts(), habits, truth=span, effort=effort).scores)
                seconds.append(f"{time.process_time() - start:.1f} s")
            quick, full = scores
            shares = (full.blind_accuracy, quick.accuracy, full.accuracy, full.inside_accuracy)
            print(_line(label, *(f"{share:.3f}" for share in shares), *seconds), flush=True)
        everything, counts, shares = traces.counts(), test.counts(), [full.blind_accuracy]
        for rule, period_min in NOISES.values():
            rules = {zone: rule(max(1, int(everything.column(zone).max()))) for zone in counts.zones}
            noise = hc.Mechanism("baseline", rules, period_min)
            done = hc.attack(noise.apply(counts, seed=0), habits, truth=test, mechanism=noise, effort="quick")
            shares.append(done.accuracy)
        distorted.append(_line(name, *(f"{share:.3f}" for share in shares)))
    print("", *distorted, sep="\n")


def _line(*cells: str) -> str:
    return "| " + " | ".join(cells) + " |"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
