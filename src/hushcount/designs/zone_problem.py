"""What goes into one zone's design, and what comes out."""

from dataclasses import dataclass

from hushcount.designs.budget import Budget
from hushcount.designs.cost_interval import CostSample
from hushcount.designs.sealing import Seal
from hushcount.hvac.building import Building, Zone
from hushcount.occupancy.counts import Counts
from hushcount.occupancy.regulars import estimate_regulars
from hushcount.privacy.rule import Rule
from hushcount.privacy.sensor import Sensor

_GAP_BITS = 5e-5  # for the building: below the last digit that is printed


@dataclass(frozen=True)
class ZoneProblem:
    """One zone's task. It holds no other zone's data, so that it is cheap to send to a worker."""

    building: Building  # of this zone alone
    counts: Counts  # likewise
    budget: Budget  # completed
    kind: str
    period_min: int
    seed: int
    zone_count: int  # in the whole building
    sensor: Sensor | None = None
    most_levels: int = 8  # `adaptive`: how many counts it may report

    @property
    def zone(self) -> Zone:
        """The zone."""
        return self.building.zones[self.counts.zones[0]]

    @property
    def seal(self) -> Seal:
        """What the rule must hide for certain."""
        return Seal.of(self.building, self.zone, self.budget, self.sensor)

    @property
    def tolerance_bits(self) -> float:
        """This zone's part of the gap that a `memoryless` design may leave."""
        return max(_GAP_BITS / self.zone_count, 1e-8)


def regulars_of(building: Building, counts: Counts) -> int:
    """How many people share the only zone of the counts: as it is set, or else a low estimate."""
    zone = building.zones[counts.zones[0]]
    return zone.regulars or (
        1 if zone.presence_only else estimate_regulars(counts, zone.name, building.calendar)
    )


@dataclass(frozen=True)
class ZoneDesign:
    """A rule, how far from the least leakage it can be, where that is known, and what it costs."""

    rule: Rule
    gap_bits: float | None = None
    costs: CostSample | None = None  # as expected on unseen days; None with the paper's limits
    decoy_cost: float = 0.0  # the part of them that decoys add [$]
