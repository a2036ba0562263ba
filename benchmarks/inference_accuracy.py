"""How well `attack` tracks people in the public traces, with its defaults.

    python -m benchmarks.inference_accuracy DATA_FOLDER

It trains on the first half of each file and scores on the second.
"""

import sys
from pathlib import Path

import hushcount as hc
from hushcount.attacks.people.learning import learn
from hushcount.privacy import baselines

FILES = ("homes/house-a", "icu/shift-02", "icu/shift-03", "icu/shift-04", "vast/traces")
NOISES = {  # the rule for a capacity, and the period
    "70% right, each minute": (lambda seats: baselines.multinomial(seats, 0.7), 1),
    "presence only": (baselines.presence_only, 1),
    "ε = 1, each 15 min": (lambda seats: baselines.geometric(seats, 1.0), 15),
    "ε = 0.05, each minute": (lambda seats: baselines.geometric(seats, 0.05), 1),
    "ε = 0.2, each 15 min": (lambda seats: baselines.geometric(seats, 0.2), 15),
}


def main(folder: Path) -> None:
    """Print the table. True counts are attacked at the full effort, and distorted ones at the quick one."""
    print(_line("Data", "Blind", "True counts", *NOISES), "|---" * (3 + len(NOISES)) + "|", sep="\n")
    for name in FILES:
        traces = hc.read_traces(folder / f"{name}.csv")
        half = len(traces) // 2
        habits, test = learn(traces.between(0, half)), traces.between(half, len(traces))
        undistorted = hc.attack(test.counts(), habits, truth=test)
        everything, counts, shares = (
            traces.counts(),
            test.counts(),
            [undistorted.blind_accuracy, undistorted.accuracy],
        )
        for rule, period_min in NOISES.values():
            rules = {zone: rule(max(1, int(everything.column(zone).max()))) for zone in counts.zones}
            noise = hc.Mechanism("baseline", rules, period_min)
            done = hc.attack(noise.apply(counts, seed=0), habits, truth=test, mechanism=noise, effort="quick")
            shares.append(done.accuracy)
        print(_line(name, *(f"{share:.3f}" for share in shares)), flush=True)


def _line(*cells: str) -> str:
    return "| " + " | ".join(cells) + " |"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
