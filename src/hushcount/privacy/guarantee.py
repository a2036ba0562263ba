"""What a mechanism guarantees, worked out from its weights and its clock. It reads no figure, label or prior."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from hushcount.arrays import IntArray
from hushcount.occupancy.clock import DAY_MIN, to_local, to_minute
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.seal import hides_every_count, is_sealed, sealed_up_to, weights_by_count


@dataclass(frozen=True)
class ZoneGuarantee:
    """What one zone's rule guarantees. An hour is local, and 7 is the hour from 7:00 to 8:00.

    Attributes:
        capacity: The largest count that the zone reports.
        presence_only: Whether any count above 0 is drawn for as a full zone.
        sealed_hours: The hours of a workday in which all counts up to the group size have one law of reports.
            Where the capacity is no larger, an overfull room must have it too.
        sealed_up_to: For each of a workday's 24 hours, the count within the capacity up to which it is sealed.
        fully_sealed_hours: The hours of a workday in which no count at all changes the law of reports.
        sealed_hours_days_off: Like `sealed_hours`, for the other days.
        sealed_up_to_days_off: Like `sealed_up_to`.
        fully_sealed_hours_days_off: Like `fully_sealed_hours`.
        worst_false_empty: The largest chance that an occupied zone is reported empty at a draw.
        absent_day_reported_empty: The chance that all reports of a workday without anybody are 0, from midnight
            to midnight, after a report of 0.
        masks: The signals for which the mechanism has a mask: "co2" and "temperature".
    """

    capacity: int
    presence_only: bool
    sealed_hours: list[int]
    sealed_up_to: list[int]
    fully_sealed_hours: list[int]
    sealed_hours_days_off: list[int]
    sealed_up_to_days_off: list[int]
    fully_sealed_hours_days_off: list[int]
    worst_false_empty: float
    absent_day_reported_empty: float
    masks: list[str]


def zone_guarantees(mechanism: Mechanism, group_size: int) -> dict[str, ZoneGuarantee]:
    """For each zone, by its name."""
    draw_hours = _draw_minutes(mechanism) // 60
    return {zone: _guarantee(mechanism, zone, group_size, draw_hours) for zone in mechanism.rules}


def _draw_minutes(mechanism: Mechanism) -> IntArray:
    """[winter or summer, draw]: the local minutes of a day's draws, this year. They follow the UTC clock."""
    year, period_min = datetime.now(UTC).year, mechanism.period_min
    seasons = np.array([to_minute(datetime(year, month, 15)) for month in (1, 7)])
    ahead_min = to_local(seasons, mechanism.calendar.timezone) - seasons
    return ahead_min[:, None] % period_min + np.arange(0, DAY_MIN, period_min)


def _guarantee(mechanism: Mechanism, zone: str, group_size: int, draw_hours: IntArray) -> ZoneGuarantee:
    rule, air, masks = mechanism.rules[zone], mechanism.air.get(zone), mechanism.masks.get(zone)
    full_count = air.max_occupants if air and air.presence_only else None
    sealed = is_sealed(rule, group_size, full_count).reshape(2, -1)  # [workday or day off, hour]
    up_to = sealed_up_to(rule, full_count).reshape(2, -1)
    fully = hides_every_count(rule, full_count).reshape(2, -1)
    weights, rows = weights_by_count(rule, full_count)
    empty = weights[..., 0] / rule.total * (rule.levels[0] == 0)  # P(report 0) as [slot, previous, row]
    stays_empty = empty[draw_hours % len(empty), 0, rows[0]]
    return ZoneGuarantee(
        capacity=rule.capacity,
        presence_only=full_count is not None,
        sealed_hours=np.flatnonzero(sealed[0]).tolist(),
        sealed_up_to=up_to[0].tolist(),
        fully_sealed_hours=np.flatnonzero(fully[0]).tolist(),
        sealed_hours_days_off=np.flatnonzero(sealed[1]).tolist(),
        sealed_up_to_days_off=up_to[1].tolist(),
        fully_sealed_hours_days_off=np.flatnonzero(fully[1]).tolist(),
        worst_false_empty=float(empty.max(axis=(0, 1))[rows[1:]].max()),
        absent_day_reported_empty=float(stays_empty.prod(axis=1).max()),
        masks=list(masks.kinds) if masks else [],
    )
