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
class ReportCosts:
    """Energy cost of one control interval [$]."""

    grid: IntArray  # [point]: counts from 1
    steady: FloatArray  # [slot, true (0, then the grid), reported (the grid)]: with both held for days
    holding: FloatArray  # [slot]: of going on reporting one person in an empty zone
    waking: FloatArray  # [slot]: what the first such report adds, by ending the setback
    honest: float  # with the true counts, on average over the intervals that are known

    def extra(self, true: FloatArray, reported: IntArray, honest: IntArray) -> FloatArray:
        """The cost of each report above that of the `honest` one: [slot, true, reported].

        Reporting fewer people is never counted as a saving, so air is given up for privacy alone.
        """
        by_true = _interpolation(true, np.concatenate([[0], self.grid]))
        cost = by_true @ self.steady @ _interpolation(reported, self.grid).T
        extra = cost - (by_true @ self.steady * _interpolation(honest, self.grid)).sum(axis=-1, keepdims=True)
        extra = np.maximum(extra, 0) + self.holding[:, None, None] * (honest == 0)[:, None]
        return np.where(reported > honest[:, None], extra, 0)


def measure_costs(task: tuple[Building, Counts]) -> ReportCosts:
    """Probe the only zone of the counts with made-up ones, in the weather and prices of their last week."""
    building, counts = task
    (zone,) = counts.zones
    length = _PROBE_DAYS * DAY_MIN
    start = counts.start_minute + max(len(counts) - length, 0)
    week = replace(counts, start_minute=start, values=np.zeros((length, 1), np.int16))
    loop = ZoneLoop(building, week, zone)
    slots = week.slots(building.calendar)[loop.starts]
    settled = loop.starts >= DAY_MIN
    grid = np.unique(np.linspace(1, building.zones[zone].max_occupants, _GRID).round().astype(np.int16))
    held = np.repeat(grid[:, None], len(slots), axis=1)
    steady = np.array([loop.costs(held, np.full(length, true, np.int16)) for true in (0, *grid)])
    first, later = (_marginal_presence(loop, building.control_min, lead) for lead in (0, _BLOCK_MIN))
    holding = np.maximum(_by_slot(later[settled], slots[settled]), 0)
    waking = np.maximum(_by_slot(first[settled], slots[settled]) - holding, 0)
    return ReportCosts(
        grid, _by_slot(steady[..., settled], slots[settled]), holding, waking, _honest_cost(building, counts)
    )


def _honest_cost(building: Building, counts: Counts) -> float:
    loop = ZoneLoop(building, counts, counts.zones[0])
    known_intervals = counts.known.sum() / building.control_min
    return float(loop.costs(counts.values[loop.starts].T).sum() / max(known_intervals, 1))


def _marginal_presence(loop: ZoneLoop, control_min: int, lead_min: int) -> FloatArray:
    """What one more interval of false presence costs after `lead_min` of it, later payback included."""
    spacing, lead = max(_SPACING_MIN // control_min, 2), lead_min // control_min
    intervals = np.arange(len(loop.starts))
    ahead = (np.arange(spacing)[:, None] - intervals) % spacing  # [phase, interval]: until the next probe
    before = (ahead > 0) & (ahead <= lead)
    added = loop.costs((before | (ahead == 0)).astype(np.int16)) - loop.costs(before.astype(np.int16))
    running = np.cumsum(np.pad(added, ((0, 0), (1, spacing))), axis=1)
    phase = intervals % spacing
    return running[phase, intervals + spacing - lead] - running[phase, intervals]


def _by_slot(values: FloatArray, slots: IntArray) -> FloatArray:
    """Means over the last axis, with the slot first. A slot that never came takes its hour of other days."""
    member = slots == np.arange(SLOTS)[:, None]
    member = np.where(member.any(axis=1, keepdims=True), member, np.roll(member, SLOTS // 2, axis=0))
    return np.moveaxis(values @ (member / np.maximum(member.sum(axis=1, keepdims=True), 1)).T, -1, 0)


def _interpolation(points: FloatArray | IntArray, grid: IntArray) -> FloatArray:
    """[point, grid point]: the weights of linear interpolation."""
    return np.array([np.interp(points, grid, unit) for unit in np.eye(len(grid))]).T
