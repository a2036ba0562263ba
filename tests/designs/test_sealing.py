import re

import numpy as np
import pytest

from hushcount import Budget, BudgetError, Building, InputError, Sensor, design
from hushcount.occupancy.synth import synthetic_office

FLOOR = synthetic_office(people=20, days=7, seed=1).counts()
SMALL, LARGE = "private-1", "open-plan"
COUNTS = FLOOR.select([SMALL, LARGE])


def sealed_hours(rule, up_to):
    """From the public matrices, one by one."""
    return [
        slot
        for slot in range(48)
        if all(np.ptp(rule.matrix(slot, last)[: up_to + 1], axis=0).max() == 0 for last in rule.levels)
    ]


@pytest.mark.parametrize(
    "goal", [{}, {"extra_cost": 0.6}, {"max_advantage": 0.3, "deniability": 0.5, "false_empty_open": 0.1}]
)
def test_a_seal_goes_with_every_goal(goal):
    rules = design(COUNTS, budget=Budget(seal="9-20", group_size=4, **goal)).rules
    assert rules[SMALL].capacity <= 4 < rules[LARGE].capacity
    for rule in rules.values():
        assert set(range(9, 20)) <= set(sealed_hours(rule, 4))
    assert (rules[SMALL].matrix(9)[:, -1] == 1).all()  # as an overfull room is
    assert rules[LARGE].matrix(12)[:, :4].max(axis=1)[:5].max() == 0


def test_a_seal_alone_pays_for_nothing_else_and_a_smaller_budget_names_its_price():
    counts = COUNTS.select([SMALL])
    alone = design(counts, budget=Budget(seal="opening"))
    assert sealed_hours(alone.rules[SMALL], 5) == list(range(7, 19))
    with pytest.raises(BudgetError, match="the seal costs more") as error:
        design(counts, budget=Budget(seal="opening", extra_cost=0.01))
    needed = float(re.search(r"is ([\d.]+)%", str(error.value))[1]) / 100
    assert needed == pytest.approx(alone.figures["extra_cost"], abs=0.001)


def test_a_zones_own_settings_come_first():
    building = Building.for_counts(
        COUNTS, zones={SMALL: {"seal": "none"}, LARGE: {"seal": "10-12", "group_size": 7}}
    )
    rules = design(COUNTS, building, Budget(seal="opening")).rules
    assert sealed_hours(rules[SMALL], 1) == []
    assert sealed_hours(rules[LARGE], 7) == [10, 11]
    with pytest.raises(InputError, match=f'seal of zone "{LARGE}"'):
        design(COUNTS, building, kind="memoryless")


def test_a_group_that_a_noisy_sensor_counts_as_larger_does_not_show():
    sensor = Sensor(accuracy=0.8)
    rule = design(COUNTS.select([LARGE]), budget=Budget(seal="9-17"), sensor=sensor).rules[LARGE]
    law = sensor.matrix(rule.capacity) @ rule.matrix(10, 6)
    np.testing.assert_allclose(law[:6], law[[0] * 6], atol=1e-12)


@pytest.mark.parametrize(
    "fields",
    [
        {"seal": "17-9"},
        {"seal": "9-25"},
        {"seal": 9},
        {"group_size": 0},
        {"group_size": 2.5},
        {"protect": "all"},
    ],
)
def test_what_names_no_seal_is_refused(fields):
    with pytest.raises(InputError, match=r"[Gg]ive"):
        Budget(**fields)
