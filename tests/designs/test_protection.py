import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hushcount import Budget, BudgetError, Building, InputError, Mechanism, baselines, design, simulate
from hushcount.attacks.attendance.attack import AttendanceAttack
from hushcount.attacks.attendance.visits import attack_visits
from hushcount.designs.design import design_range
from hushcount.designs.floor import zone_floor
from hushcount.occupancy.synth import synthetic_office
from tests.designs.test_design import WEEK, random_room

ZONE = "private-1"
YEAR = synthetic_office(people=3, days=210, seed=5).counts().select(["private"])
YEAR = replace(YEAR, zones=(ZONE,), values=np.minimum(YEAR.values, 1))
TRAIN, TEST = YEAR.between(0, 2 * WEEK), YEAR.between(2 * WEEK, len(YEAR))
BUILDING = Building.for_counts(YEAR)
IS_OPEN = BUILDING.is_open(np.arange(48))


def extra_cost(mechanism):
    return simulate(BUILDING, TEST, mechanism.apply(TEST, seed=0)).cost - simulate(BUILDING, TEST).cost


@pytest.fixture(scope="module")
def protective():
    return design(TRAIN, BUILDING, Budget(max_advantage=0.1))


def test_two_weeks_give_a_protection_that_holds_for_half_a_year(protective):
    attack = AttendanceAttack(TRAIN, TEST, ZONE, BUILDING.calendar, (7, 19))
    score = attack.score(protective.runs(TEST, range(4))[..., 0], rule=protective.rules[ZONE], period_min=15)
    assert max(score.questions[name].advantage for name in ("came", "arrival", "leaving", "hours")) <= 0.15


def test_its_price_lies_between_the_floor_and_the_rival(protective):
    rival = Mechanism("rival", {ZONE: baselines.occupied_when_open(1, IS_OPEN)}, 15)
    floor = zone_floor((BUILDING, TEST, Budget(max_advantage=0.1).completed("office")))
    assert 0 < floor < extra_cost(protective) < extra_cost(rival)
    assert extra_cost(design(TRAIN, BUILDING, Budget(max_advantage=0.5))) < 0.8 * extra_cost(protective)


def test_too_small_a_budget_names_the_cost_needed(protective):
    with pytest.raises(BudgetError) as error:
        design(TRAIN, BUILDING, Budget(max_advantage=0.1, extra_cost=0.02))
    needed = float(re.search(r"is ([\d.]+)%", str(error.value))[1]) / 100
    assert needed == pytest.approx(protective.figures["extra_cost"], abs=0.001)


def test_a_weight_of_zero_exempts_a_zone():
    exempt = Building.for_counts(YEAR, settings={"privacy_weight": 0})
    mechanism = design(TRAIN, exempt, Budget(max_advantage=0.1, deniability=0.5))
    np.testing.assert_array_equal(mechanism.rules[ZONE].matrix(), np.eye(2))
    assert mechanism.figures["extra_cost"] == 0


def test_no_advantage_at_all_can_be_had():
    reported = design(TRAIN, BUILDING, Budget(max_advantage=0)).apply(TEST, seed=0)
    assert reported.values[np.isin(TEST.slots(BUILDING.calendar), range(9, 16))].mean() > 0.99


def test_presence_in_a_large_room_is_reported_as_a_full_one():
    building = Building.for_counts(YEAR, settings={"max_occupants": 6, "presence_only": True})
    rule = design(TRAIN, building, Budget(extra_cost=0.2)).rules[ZONE]
    assert rule.matrix(10)[1:, 6].min() == 1


def test_decoys_make_visits_on_days_off_deniable_and_are_priced_apart():
    rng, values = np.random.default_rng(0), YEAR.values.copy()
    for day in (day for day in range(210) if day % 7 >= 5 and rng.random() < 0.3):
        first = day * 1440 + rng.integers(540, 900)
        values[first : first + rng.integers(30, 240)] = 1
    train, test = (replace(YEAR, values=values).between(first, first + 15 * WEEK) for first in (0, 15 * WEEK))
    budgets = [Budget(extra_cost=0.1), Budget(extra_cost=0.1, deniability=0.5)]
    plain, decoyed = design_range(train, BUILDING, budgets, kind="adaptive")
    runs = [decoyed.runs(counts, range(10))[..., 0] for counts in (train, test)]
    runs = [
        np.where(counts.slots(BUILDING.calendar) >= 24, one, 0)
        for counts, one in zip((train, test), runs, strict=True)
    ]
    score = attack_visits(train, runs[0], test, runs[1], BUILDING.calendar, IS_OPEN, seed=0)
    assert score.real.mean() <= 0.6
    assert score.likeliest_half_right <= 0.75
    added = decoyed.figures["extra_cost"] - plain.figures["extra_cost"]
    assert decoyed.figures["decoy_cost"] == pytest.approx(added) and added > 0
    by_day = slice(7, 18)  # a decoy that stays on has to be there in the last hour
    np.testing.assert_array_equal(decoyed.rules[ZONE].weights[by_day], plain.rules[ZONE].weights[by_day])


def test_allowed_false_empties_lower_the_price_of_a_protection():
    """The tuning does not find a use for them from every seed."""
    budgets = [Budget(max_advantage=0.1), Budget(max_advantage=0.1, false_empty_open=0.1)]
    pairs = [design_range(TRAIN, BUILDING, budgets, kind="adaptive", seed=seed) for seed in range(3)]
    assert any(traded.rules[ZONE].table[:, :, 1:, 0].max() > 0 for _, traded in pairs)
    assert sum(traded.figures["extra_cost"] - plain.figures["extra_cost"] for plain, traded in pairs) < -0.01


@settings(max_examples=6)
@given(
    seed=st.integers(0, 999),
    seats=st.integers(1, 3),
    opens=st.integers(5, 10),
    target=st.sampled_from([None, 0.2]),
)
def test_false_empties_stay_within_opening_hours(seed, seats, opens, target):
    counts = random_room(seed, seats, days=3)
    building = Building.for_counts(
        counts, settings={"max_occupants": seats, "opening_hours": [opens, opens + 9]}
    )
    mechanism = design(
        counts,
        building,
        Budget(false_empty_open=0.1, max_advantage=target, extra_cost=None if target else 0.5),
    )
    rule, is_open = mechanism.rules["room"], building.is_open(np.arange(48))
    empty = np.array(
        [[rule.matrix(slot, last)[1:, 0].max() for last in range(seats + 1)] for slot in range(48)]
    )
    assert empty[~is_open].max() == empty[:, 0].max() == 0
    assert empty.max() <= 0.1 + 1e-8
    if (
        target and not empty.any()
    ):  # air is traded only for a saving, and without one the design stays as it was
        without = design(counts, building, Budget(max_advantage=target))
        np.testing.assert_array_equal(rule.weights, without.rules["room"].weights)
    full = replace(counts, values=np.ones_like(counts.values))
    assert mechanism.apply(full, seed=seed).values[~is_open[counts.slots(building.calendar)]].min() > 0


@pytest.mark.parametrize(
    ("limits", "kind", "message"),
    [
        ({"max_advantage": 10}, None, "between 0 and 100%"),
        ({"deniability": 1.0}, None, "at most 90%"),
        ({"max_advantage": 0.1, "max_step_cost": 1.0}, None, "cannot be combined"),
        ({"max_advantage": 0.1}, "memoryless", "goes by the clock"),
    ],
)
def test_bad_targets_are_explained(limits, kind, message):
    with pytest.raises(InputError, match=message):
        design(TRAIN, BUILDING, Budget(**limits), kind=kind)
