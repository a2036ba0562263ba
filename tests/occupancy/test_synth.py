from datetime import date

import numpy as np
import pytest

from benchmarks.campus import synthetic_campus
from hushcount.errors import InputError
from hushcount.occupancy.clock import Calendar, to_datetime
from hushcount.occupancy.synth import synthetic_office


@pytest.fixture(scope="module")
def office():
    return synthetic_office()


def test_the_demo_office_has_each_kind_of_room(office):
    assert office.people == tuple(f"p{n:02d}" for n in range(1, 13))
    assert [zone.split("-")[0] for zone in office.zones] == [
        *["private"] * 4,
        *["shared"] * 2,
        "meeting",
        "kitchen",
    ]
    assert len(office) == 28 * 1440
    assert office.known.all()


def test_people_keep_office_hours_with_exceptions():
    office = synthetic_office(people=48)
    inside, slots = office.values > 0, office.slots(Calendar())
    assert not inside[slots % 24 < 5].any()
    assert 0.6 < inside[slots == 10].mean() < 0.95  # some are absent
    assert 0 < inside[slots >= 24].mean() < 0.01
    assert 0 < inside[(slots >= 20) & (slots < 24)].mean() < 0.05


def test_lunch_fills_the_kitchen_and_meetings_have_company(office):
    counts, hours = office.counts(), office.slots(Calendar()) % 24
    assert np.bincount(hours, counts.column("kitchen")).argmax() == 12
    meeting = counts.column("meeting")
    assert (meeting[meeting > 0] > 1).mean() > 0.9


def test_a_private_room_is_mostly_its_owners(office):
    for place in range(1, 5):
        minutes = (office.values == place).sum(axis=0)
        assert minutes.max() > 0.9 * minutes.sum()


def test_the_seed_decides():
    first, again, other = (synthetic_office(5, 3, seed).values for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


def test_weekends_follow_the_start():
    traces = synthetic_office(days=3, start=date(2026, 1, 3))
    assert to_datetime(traces.start_minute).isoformat() == "2026-01-03T00:00:00"
    saturday, sunday, monday = (traces.values > 0).reshape(3, -1).mean(axis=1)
    assert max(saturday, sunday) < monday / 5


@pytest.mark.parametrize("people", [1, 2, 17, 100])
def test_everybody_gets_a_desk(people):
    traces = synthetic_office(people, days=12)
    assert len(set(traces.zones)) == len(traces.zones)
    assert (traces.values > 0).any(axis=0).all()
    assert traces.counts().values.sum() == (traces.values > 0).sum()


def test_a_campus_has_unlike_zones():
    campus = synthetic_campus(120, days=3)
    assert len(campus.zones) == 120
    most = campus.values.max(axis=0)
    assert most.max() > 15
    assert np.median(most) < 5


@pytest.mark.parametrize(
    "wrong", [{"people": 0}, {"days": 0}, {"seed": -1}, {"days": 10**7}, {"start": date(9999, 12, 30)}]
)
def test_impossible_sizes_are_refused(wrong):
    with pytest.raises(InputError):
        synthetic_office(**wrong)
