"""What every stage of a study works from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from hushcount.hvac.building import Building
from hushcount.occupancy.clock import DAY_MIN
from hushcount.occupancy.counts import Counts


@dataclass(frozen=True)
class Experiment:
    """A building, with its true counts on each side of the cut."""

    building: Building
    train: Counts  # what the design and the attackers learn from
    test: Counts  # what is scored
    runs: int
    seed: int  # run r draws as `Scheme.apply` does with seed + r
    # By zone: the capacity that all days call for. That in `building` is from the design days alone.
    most_people: Mapping[str, int] = field(default_factory=dict)

    @cached_property
    def scored_days(self) -> float:
        """The length of the readings that are scored."""
        return float(self.test.known.any(axis=1).sum() / DAY_MIN)

    @property
    def train_seed(self) -> int:
        """For reports on the training days, which must not share their noise with any run."""
        return self.seed + self.runs

    def of_all_sizes(self, zones: Iterable[str], most: int) -> list[str]:
        """At most so many of these zones, spread evenly from the smallest to the largest."""
        by_size = sorted(zones, key=lambda zone: self.building.zones[zone].max_occupants)
        places = np.linspace(0, len(by_size) - 1, min(len(by_size), most))
        return [by_size[place] for place in places.round().astype(int)]

    def only(self, zone: str) -> "Experiment":
        """One zone's part, which is all that its tasks carry."""
        train, test = self.train.select([zone]), self.test.select([zone])
        return replace(self, building=self.building.only(zone), train=train, test=test, most_people={})
