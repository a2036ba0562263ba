"""The seal's claim, from a budget to the reports, for random counts, calendars, time zones and options."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from fractions import Fraction
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import hushcount as hc

START = datetime(2026, 3, 23, tzinfo=UTC)  # Europe's clocks change six days later
DAYS = 9
TIMEZONES = ["Europe/Vienna", "Asia/Kathmandu", "America/St_Johns", "Australia/Lord_Howe", "UTC"]
OPTIONS = [
    {},
    {"extra_cost": 1.0},
    {"max_advantage": 0.3},
    {"deniability": 0.5},
    {"false_empty_open": 0.1},
    {"false_empty": 0.05, "air_shortfall": 0.2, "deniability": 0.3},
]


def random_case(seed):
    """A mechanism, its counts, the sealed hours, and the largest count that they hide."""
    rng = np.random.default_rng(seed)
    timezone, capacity, group_size = (
        TIMEZONES[seed % 5],
        int(rng.choice([1, 3, 6, 14])),
        int(rng.integers(1, 7)),
    )
    values = rng.integers(capacity + 1, size=DAYS * 32) * (rng.random(DAYS * 32) < 0.4)
    counts = hc.Counts(int(START.timestamp()) // 60, ("room",), values.repeat(45)[:, None], timezone)
    presence_only = bool(rng.random() < 0.25)
    building = hc.Building.for_counts(
        counts, zones={"room": {"max_occupants": capacity, "presence_only": presence_only}}
    )
    workdays = tuple(sorted(rng.choice(7, rng.integers(3, 8), replace=False).tolist()))
    calendar = hc.Calendar(timezone, workdays, (date(2026, 3, int(rng.integers(23, 32))),))
    first, stop = sorted(rng.choice(25, 2, replace=False))
    seal, hours = ("opening", range(7, 19)) if rng.random() < 0.3 else (f"{first}-{stop}", range(first, stop))
    mechanism = hc.design(
        counts,
        replace(building, calendar=calendar),
        hc.Budget(seal=seal, group_size=group_size, **OPTIONS[seed % 6]),
        period_min=int(rng.choice([10, 15, 30, 60])),
        sensor=hc.Sensor(0.9) if rng.random() < 0.25 else None,
    )
    return mechanism, counts, hours, capacity + 2 if presence_only or capacity <= group_size else group_size


def slot_at(minute, calendar):
    local = (START + timedelta(minutes=int(minute))).astimezone(ZoneInfo(calendar.timezone))
    is_off = local.weekday() not in calendar.workdays or local.date() in calendar.holidays
    return local.hour + 24 * is_off


def exact_law(mechanism, history, slots, previous):
    """The chance of every trace of reports, in fractions."""
    rule, air, law = mechanism.rules["room"], mechanism.air["room"], {(previous,): Fraction(1)}
    for count, slot in zip(history, slots, strict=True):
        count = air.max_occupants if air.presence_only and count else count
        steps = {
            last: {rule.capacity: 1}
            if count > rule.capacity
            else dict(enumerate(rule.matrix(slot, last)[count]))
            for last in rule.levels
        }
        law = {
            (*trace, report): chance * Fraction(step)
            for trace, chance in law.items()
            for report, step in steps[trace[-1]].items()
            if step
        }
    return law


@pytest.mark.parametrize("seed", range(12))
def test_histories_that_differ_only_inside_the_seal_have_one_law_of_reports(seed, tmp_path):
    designed, counts, hours, most = random_case(seed)
    hc.write_mechanism(designed, path := tmp_path / "mechanism.json")
    mechanism, rng = hc.read_mechanism(path), np.random.default_rng(seed)
    slots = np.array([slot_at(minute, mechanism.calendar) for minute in range(0, len(counts), 5)]).repeat(5)
    one = np.where(rng.random(len(counts)) < 0.03, hc.UNKNOWN, rng.integers(most + 3, size=len(counts)))
    inside = np.isin(slots, hours) & (one >= 0) & (one <= most)
    other = np.where(inside, rng.integers(most + 1, size=len(one)), one)

    def reports(history):
        return mechanism.runs(replace(counts, values=history[:, None]), range(3))

    np.testing.assert_array_equal(reports(one), reports(other))

    draws = np.flatnonzero((np.arange(len(one)) % mechanism.period_min == 0) & (one >= 0))
    differing = np.flatnonzero(one[draws] != other[draws])
    for at in (differing[0], differing[-1], *rng.choice(differing, 4)):
        near, previous = draws[max(at - 1, 0) : at + 2], rng.choice(mechanism.rules["room"].levels)
        laws = [exact_law(mechanism, history[near], slots[near], previous) for history in (one, other)]
        assert laws[0] == laws[1] and sum(laws[0].values()) == 1

    audit = hc.audit(path, mechanism.figures["budget"]["group_size"])
    assert set(hours) <= set(audit.zones["room"].sealed_hours)
    assert (reports(one) != reports(np.minimum(one, 0))).any()  # outside the seal, people do show
