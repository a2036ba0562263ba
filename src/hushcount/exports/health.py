"""Signs of a bad sensor. Each is a reason to look, not a proof: a home is occupied every night."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.exports.hints import listed
from hushcount.exports.limits import MAX_COUNT
from hushcount.exports.names import Kind, kind
from hushcount.exports.quantities import names_quantity
from hushcount.masks.readings import FROZEN_CO2_H, FROZEN_TEMPERATURE_H
from hushcount.occupancy.clock import DAY_MIN, Calendar, to_datetime
from hushcount.occupancy.counts import UNKNOWN, Counts, Minutes
from hushcount.wording import Message, Option

STUCK_MIN = 24 * 60  # at one count above 0
SILENT_DAYS = 14  # at 0, in a zone that is used at other times
NIGHT_MIN = (2 * 60, 5 * 60)
_FEWEST_DAYS = 3
_DRIFT = 3  # people by which the day's lowest count must rise
_LATE_MIN = 5  # by which a log of changes may show a reset
_STAYING_MIN, _STANDING_MIN = 15, 4 * 60  # at one count before a reset: at night, and by day
_COARSE = 8  # times the usual time between changes, which a coarse sensor may take
_RANGES = {(250, 10_000): "co2", (10, 40): "temperature", (55, 95): "temperature"}  # in ppm, °C and °F
_FROZEN_H = {"co2": FROZEN_CO2_H, "temperature": FROZEN_TEMPERATURE_H}
_MISLEADING = ("reset", "never_empty", "stuck", "drifting", "frozen")  # the others leave a result right


@dataclass(frozen=True)
class Sign:
    """Something odd about one zone's counts or readings."""

    kind: str  # "never_known", "always_empty", "too_many", "stuck", "drifting" and so on: see docs/files.md
    text: str | Message


def find_signs(data: Minutes, most_people: int, quantity: str = "") -> dict[str, list[Sign]]:
    """The signs in each zone's counts, or in its readings of a `quantity` that need not be known."""
    local, columns = data.local_minutes(Calendar()), zip(data.zones, data.values.T, strict=True)
    if isinstance(data, Counts):
        return {zone: list(_signs(column, local, most_people)) for zone, column in columns}
    return {zone: list(_frozen(quantity or zone, column, local)) for zone, column in columns}


def in_words(signs: Mapping[str, list[Sign]]) -> dict[str, Message]:
    """A note for each kind of sign, however many zones show it."""
    by_kind: dict[str, list[tuple[str, Sign]]] = {}
    for zone in signs:
        for sign in signs[zone]:
            by_kind.setdefault(sign.kind, []).append((zone, sign))
    return {
        key: Message(f'"{zone}" ', sign.text, ".", f" Likewise {listed(dict(others))}." * bool(others))
        for key, ((zone, sign), *others) in by_kind.items()
    }


def data_warnings(counts: Counts, readings: Mapping[str, Minutes]) -> Iterator[Message]:
    """What would make a study's result wrong, in the counts and in the `readings` of each quantity."""
    for name, data in [("counts", counts), *((f"{name} readings", one) for name, one in readings.items())]:
        notes = in_words(find_signs(data, MAX_COUNT, name))
        yield from (Message(f"In the {name}, ", notes[key]) for key in _MISLEADING if key in notes)


def runs(values: np.ndarray) -> tuple[IntArray, IntArray]:
    """The first row and the length of each stretch of equal values."""
    starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
    return starts, np.diff(starts, append=len(values))


def _signs(column: IntArray, local: IntArray, most_people: int) -> Iterator[Sign]:
    known = column != UNKNOWN
    people, all_local, local = column[known], local, local[known]
    if not len(people):
        yield Sign("never_known", "has no reading at all")
        return
    if not people.any():
        yield Sign("always_empty", "is always empty: unused, or its sensor is dead")
        return
    if people.min() > 0 and known.mean() <= 0.9:
        fault = f"is never 0, and is unknown {1 - known.mean():.0%} of the time. If a blank cell means an empty room"
        yield Sign("never_empty", Message(fault, ", pass ", Option("blank", "empty")))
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
    yield from _reset(column, all_local)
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


def _reset(column: IntArray, local: IntArray) -> Iterator[Sign]:
    """People who are gone at one time on many days: at night, or after some have stood for hours."""
    starts, lengths = runs(column)
    falls = np.flatnonzero((column[starts[:-1]] > 0) & (column[starts[1:]] == 0))
    falls = falls[lengths[falls] >= _STAYING_MIN]  # so no day has two near each other
    clock, usual_min = local[starts[falls + 1]] % DAY_MIN, np.median(lengths[column[starts] > 0])
    have_stood = (lengths[falls] >= max(_STANDING_MIN, 4 * usual_min)) & (column[starts[falls]] > 1)
    clock = clock[have_stood | (clock >= 23 * 60) | (clock <= NIGHT_MIN[1])]
    times, used = np.unique(clock), len(np.unique(local[column > 0] // DAY_MIN))
    days = ((clock - times[:, None]) % DAY_MIN <= _LATE_MIN).sum(axis=1)
    if days.max(initial=0) >= max(_FEWEST_DAYS, used / 4):
        yield Sign(
            "reset",
            f"may be zeroed with people in it: they stay until exactly {_shown(times[days.argmax()])[-5:]} on "
            f"{days.max()} of {used} days. Then its leaving times are the counter's reset, and not theirs",
        )


def _frozen(name: str, column: FloatArray, local: IntArray) -> Iterator[Sign]:
    """Of CO2 or a temperature, by its name or else by its range. A box rests at its least flow, and CO2 outdoors."""
    values, local = column[~np.isnan(column)], local[~np.isnan(column)]
    if not len(values):
        return
    least, most = np.percentile(values, [1, 99])
    named = [quantity for quantity in _FROZEN_H if names_quantity(name, quantity)]
    by_range = [quantity for (low, high), quantity in _RANGES.items() if low <= least and most <= high]
    if not (quantities := named if kind(name) is Kind.MEASURE else by_range):
        return
    starts, lengths = runs(values)
    may_rest = (values[starts] <= least + (most - least) / 50) & (least < most and named != ["temperature"])
    worst = (lengths * ~may_rest).argmax()
    usual_min = np.median(np.delete(lengths, worst)) if len(lengths) > 2 else 0
    if not may_rest[worst] and lengths[worst] > max(60 * _FROZEN_H[quantities[0]], _COARSE * usual_min):
        hours, first = lengths[worst] // 60, starts[worst]
        yield Sign(
            "frozen",
            f"may be frozen: it reads {values[first]:g} for {hours} hours from {_shown(local[first])}",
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
