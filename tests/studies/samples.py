"""Small studies that many tests look at."""

from dataclasses import replace
from functools import cache

import numpy as np

from hushcount.occupancy.counts import Counts
from hushcount.occupancy.synth import synthetic_office
from hushcount.occupancy.traces import Traces
from hushcount.studies.study import study

ZONES = ("<script>alert(1)</script>", "=1+1 $x^{$", "always empty")
PEOPLE = ("Ada <img src=x>", "Bo $a$", "Cyrille")


@cache
def office() -> Traces:
    """Monday to Thursday. The first person has a room alone; all other places are one shared room."""
    made = synthetic_office(people=3, days=4, seed=1)
    own = np.bincount(made.values[:, 0])[1:].argmax() + 1
    places = np.where(made.values > 0, 2, 0)
    places[made.values[:, 0] == own, 0] = 1
    return Traces(made.start_minute, ZONES, places, people=PEOPLE)


def room() -> Counts:
    """The shared room alone."""
    return replace(office().counts().select([ZONES[1]]), zones=("room",))


def two_days() -> Counts:
    """For tests that repeat a study in other processes."""
    return office().counts().between(0, 2 * 1440)


@cache
def two_day_results():
    return study(two_days(), runs=2).results


@cache
def office_study():
    return study(office(), runs=3)
