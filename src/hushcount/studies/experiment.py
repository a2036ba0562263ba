"""What every stage of a study works from."""

from dataclasses import dataclass, replace

from hushcount.hvac.building import Building
from hushcount.occupancy.counts import Counts


@dataclass(frozen=True)
class Experiment:
    """A building, with its true counts on each side of the cut."""

    building: Building
    train: Counts  # what the design and the attackers learn from
    test: Counts  # what is scored
    runs: int
    seed: int  # run r draws as `Scheme.apply` does with seed + r

    @property
    def train_seed(self) -> int:
        """For reports on the training days, which must not share their noise with any run."""
        return self.seed + self.runs

    def only(self, zone: str) -> "Experiment":
        """One zone's part, which is all that its tasks carry."""
        train, test = self.train.select([zone]), self.test.select([zone])
        return replace(self, building=self.building.only(zone), train=train, test=test)
