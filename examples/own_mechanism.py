"""Score a mechanism of your own in a study, beside hushcount's.

python examples/own_mechanism.py [COUNTS]
"""

import sys
from dataclasses import replace

import numpy as np

import hushcount as hc


class Linger:
    """Reports the largest count of the last hour, so that short absences do not show."""

    def apply(self, counts: hc.Counts, *, seed: int | None = None) -> hc.Counts:
        padded = np.pad(counts.values, ((59, 0), (0, 0)))
        last_hour = np.lib.stride_tricks.sliding_window_view(padded, 60, axis=0).max(axis=-1)
        return replace(counts, values=np.where(counts.known, last_hour, hc.UNKNOWN))


if len(sys.argv) > 1:
    counts = hc.read_counts(sys.argv[1])
else:
    counts = hc.synthetic_office(days=14).counts().select(["private-1"])

results = hc.study(counts, schemes={"Linger": Linger()}, runs=3).results
for name in ("Linger", results.recommended):
    scheme = results.scheme(name)
    presence = scheme.zone_attack.presence
    print(
        f"{name}: {scheme.extra_cost.mean:.1%} extra cost; presence guessed right {presence.accuracy:.1%} "
        f"of the time, against {presence.blind_accuracy:.1%} from habits alone"
    )
