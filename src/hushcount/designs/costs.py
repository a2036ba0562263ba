"""What a report costs, by time slot, measured on the zone's own closed loop.

These tables only steer the design toward cheap distortions. The budget itself is met by calibration.
"""

from dataclasses import dataclass, replace

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.hvac.building import Building
from hushcount.hvac.loop import ZoneLoop
from hushcount.occupancy.clock import DAY_MIN, SLOTS
from hushcount.occupancy.counts import Counts

_GRID = 6  # counts from 1 to the capacity at which the loop is run; the rest is interpolated
_PROBE_DAYS = 8  # one to settle, then a week
_BLOCK_MIN = 120  # of false presence, after which the zone is taken to have left its setback
_SPACING_MIN = 480  # between probes: what a probe stored in the walls is paid back within it


@dataclass(frozen=True)
class HeldCosts:
    """Energy cost of one control interval [$], for a report that goes on."""

    grid: IntArray  # [point]: counts from 1
    steady: FloatArray  # [slot, true (0, then the grid), reported (the grid)]: with both held for days
    holding: FloatArray  # [slot]: of going on reporting one person in an empty zone

    def extra(self, true: FloatArray, reported: IntArray, honest: IntArray) -> FloatArray:
        """The cost of each report above that of the `honest` one: [slot, true, reported].

        Reporting fewer people is never counted as a saving, so air is given up for privacy alone.
        """
        by_true = _interpolation(true, np.concatenate([[0], self.grid]))
        cost = by_true @ self.steady @ _interpolation(reported, self.grid).T
        extra = cost - (by_true @ self.steady * _interpolation(honest, self.grid)).sum(axis=-1, keepdims=True)
        extra = np.maximum(extra, 0) + self.holding[:, None, None] * (honest == 0)[:, None]
        return np.where(reported > honest[:, None], extra, 0)


@dataclass(frozen=True)
class ReportCosts(HeldCosts):
    """All that a design needs."""

    waking: (
        FloatArray  # [slot]: what the first report of presence in an empty zone adds, by ending the setback
    )
    honest: float  # with the true counts, on average over the intervals that are known


def measure_costs(task: tuple[Building, Counts]) -> ReportCosts:
    """For the only zone of the counts."""
    probe = CostProbe(*task)
    held = probe.held()
    waking = np.maximum(probe.presence(0) - held.holding, 0)
    return ReportCosts(held.grid, held.steady, held.holding, waking, _honest_cost(*task))


class CostProbe:
    """Runs the only zone of some counts with made-up ones, in the weather and prices of their last week."""

    def __init__(self, building: Building, counts: Counts) -> None:
        length = _PROBE_DAYS * DAY_MIN
        start = counts.start_minute + max(len(counts) - length, 0)
        week = replace(counts, start_minute=start, values=np.zeros((length, 1), np.int16))
        self._loop, self._control_min = ZoneLoop(building, week, counts.zones[0]), building.control_min
        self._settled = self._loop.starts >= DAY_MIN
        self._slots = week.slots(building.calendar)[self._loop.starts][self._settled]

    def held(self) -> HeldCosts:
        """The costs of reports that go on."""
        loop = self._loop
        grid = np.unique(np.linspace(1, loop.zone.max_occupants, _GRID).round().astype(np.int16))
        held = np.repeat(grid[:, None], len(loop.starts), axis=1)
        steady = np.array([loop.costs(held, np.full_like(loop.true, true)) for true in (0, *grid)])
        return HeldCosts(
            grid, _by_slot(steady[..., self._settled], self._slots), np.maximum(self.presence(_BLOCK_MIN), 0)
        )

    def presence(self, lead_min: int) -> FloatArray:
        """[slot]: what one more interval of false presence costs after `lead_min` of it, later payback included."""
        loop = self._loop
        spacing, lead = max(_SPACING_MIN // self._control_min, 2), lead_min // self._control_min
        intervals = np.arange(len(loop.starts))
        ahead = (np.arange(spacing)[:, None] - intervals) % spacing  # [phase, interval]: until the next probe
        before = ((ahead > 0) & (ahead <= lead))[
            : spacing if lead else 1
        ]  # with no lead, all phases are alike
        added = loop.costs((ahead <= lead).astype(np.int16)) - loop.costs(before.astype(np.int16))
        running = np.cumsum(np.pad(added, ((0, 0), (1, spacing))), axis=1)
        phase = intervals % spacing
        marginal = running[phase, intervals + spacing - lead] - running[phase, intervals]
        return _by_slot(marginal[self._settled], self._slots)


def _honest_cost(building: Building, counts: Counts) -> float:
    loop = ZoneLoop(building, counts, counts.zones[0])
    known_intervals = counts.known.sum() / building.control_min
    return float(loop.costs(counts.values[loop.starts].T).sum() / max(known_intervals, 1))


def _by_slot(values: FloatArray, slots: IntArray) -> FloatArray:
    """Means over the last axis, with the slot first. A slot that never came takes its hour of other days."""
    member = slots == np.arange(SLOTS)[:, None]
    member = np.where(member.any(axis=1, keepdims=True), member, np.roll(member, SLOTS // 2, axis=0))
    return np.moveaxis(values @ (member / np.maximum(member.sum(axis=1, keepdims=True), 1)).T, -1, 0)


def _interpolation(points: FloatArray | IntArray, grid: IntArray) -> FloatArray:
    """[point, grid point]: the weights of linear interpolation."""
    return np.array([np.interp(points, grid, unit) for unit in np.eye(len(grid))]).T
