"""Signs of a bad sensor. Each is a reason to look, not a proof: a home is occupied every night."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hushcount.arrays import IntArray
from hushcount.occupancy.clock import DAY_MIN, Calendar, to_datetime
from hushcount.occupancy.counts import UNKNOWN, Counts

STUCK_MIN = 24 * 60  # at one count above 0
SILENT_DAYS = 14  # at 0, in a zone that is used at other times
NIGHT_MIN = (2 * 60, 5 * 60)
_FEWEST_DAYS = 3
_DRIFT = 3  # people by which the day's lowest count must rise


@dataclass(frozen=True)
class Sign:
    """Something odd about one zone's counts."""

    kind: str  # "never_known", "always_empty", "too_many", "stuck", "drifting" and so on: see docs/files.md
    text: str


def find_signs(counts: Counts, most_people: int) -> dict[str, list[Sign]]:
    """The signs in each zone."""
    local = counts.local_minutes(Calendar())
    return {
        zone: list(_signs(column, local, most_people))
        for zone, column in zip(counts.zones, counts.values.T, strict=True)
    }


def runs(values: np.ndarray) -> tuple[IntArray, IntArray]:
    """The first row and the length of each stretch of equal values."""
    starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
    return starts, np.diff(starts, append=len(values))


def _signs(column: IntArray, local: IntArray, most_people: int) -> Iterator[Sign]:
    known = column != UNKNOWN
    people, local = column[known], local[known]
    if not len(people):
        yield Sign("never_known", "has no reading at all")
        return
    if not people.any():
        yield Sign("always_empty", "is always empty: unused, or its sensor is dead")
        return
    if people.max() == 1:
        yield Sign(
            "presence_only",
            "is only ever 0 or 1, so it may be a presence sensor. If the zone holds more than one person, set "
            "presence_only = true and max_occupants in its table of the building file, or it gets air for one",
        )
    if people.max() > most_people:
        peak = f"{people.max()} people at {_shown(local[people.argmax()])}"
        yield Sign("too_many", f"holds {peak}, and a zone of a study holds at most {most_people}")
    yield from _stuck(people, local)
    yield from _drifting(_lowest_by_day(people, local))
    at_night = (local % DAY_MIN >= NIGHT_MIN[0]) & (local % DAY_MIN < NIGHT_MIN[1])
    nights = _lowest_by_day(people[at_night], local[at_night]) > 0
    if len(nights) >= _FEWEST_DAYS and nights.mean() >= 0.8:
        share = f"{nights.sum()} of {len(nights)} nights"
        yield Sign(
            "occupied_every_night", f"is occupied every night, or nearly: from 02:00 to 05:00 on {share}"
        )


def _stuck(people: IntArray, local: IntArray) -> Iterator[Sign]:
    starts, lengths = runs(people)
    excess = lengths / np.where(people[starts] > 0, STUCK_MIN, SILENT_DAYS * DAY_MIN)
    if excess[worst := excess.argmax()] >= 1:
        first, hours = starts[worst], lengths[worst] // 60
        yield Sign(
            "stuck", f"may be stuck: it reads {people[first]} for {hours} h from {_shown(local[first])}"
        )


def _drifting(lowest: IntArray) -> Iterator[Sign]:
    """A counter that misses exits lifts each day's lowest count above the last, until it is reset."""
    climbs = np.split(lowest, np.flatnonzero(np.diff(lowest) < -1) + 1)
    steady = [days for days in climbs if (np.diff(days) > 0).sum() >= _FEWEST_DAYS - 1]
    days = max(steady, key=lambda days: days[-1] - days[0], default=lowest[:1])
    if days[-1] - days[0] >= _DRIFT:
        yield Sign("drifting", f"may be drifting: the day's lowest count climbs from {days[0]} to {days[-1]}")


def _lowest_by_day(people: IntArray, local: IntArray) -> IntArray:
    """Of the days that are not just a short piece, which may lie within working hours."""
    if not len(people):
        return people
    starts, lengths = runs(local // DAY_MIN)
    return np.minimum.reduceat(people, starts)[2 * lengths >= lengths.max()]


def _shown(local_minute: int) -> str:
    return f"{to_datetime(local_minute):%Y-%m-%d %H:%M}"
