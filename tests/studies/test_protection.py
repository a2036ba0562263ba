from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from hushcount import Budget, Building, simulate, study, synthetic_office

WEEK = 7 * 1440
COUNTS = synthetic_office(people=3, days=42, seed=2).counts().select(["private"])
COUNTS = replace(COUNTS, values=np.minimum(COUNTS.values, 1))


@cache
def found():
    return study(COUNTS, budget=Budget(max_advantage=0.1, deniability=0.5), runs=3)


def test_adaptive_beats_the_papers_mechanism_and_the_held_baselines_under_attack():
    results = found().results
    ours = results.scheme("Adaptive, 25%")
    names = [
        "Memoryless, 50%",
        "Memoryless held 15 min, 50%",
        "True counts held 15 min",
        "Presence only held 15 min",
    ]
    assert ours.cost.mean < min(results.scheme(name).cost.mean for name in names[:2])
    for rival in map(results.scheme, names):
        assert ours.zone_attack.presence.brier_skill.mean < rival.zone_attack.presence.brier_skill.mean - 0.1
        assert ours.attendance.hours.advantage.mean < rival.attendance.hours.advantage.mean - 0.1


def test_the_price_is_that_of_the_closed_loop():
    results = found().results
    ours, rival = results.scheme(results.recommended), results.scheme(results.protection.rival)
    test, building = COUNTS.between(3 * WEEK, 6 * WEEK), Building.for_counts(COUNTS)
    costs = [simulate(building, test, found().mechanism.apply(test, seed=run)).cost for run in range(3)]
    extra = np.mean(costs) - simulate(building, test).cost
    assert ours.extra_cost_per_year == ours.extra_cost_per_seat_year == pytest.approx(extra * 365 / 21)
    assert ours.saving_kept == pytest.approx(1 - ours.extra_cost.mean / rival.extra_cost.mean)
    assert not results.whole_year
    assert results.scheme("True counts held 15 min").extra_cost.mean == 0


def test_the_protection_and_its_decoys_are_priced_apart():
    results = found().results
    ours, plain = results.scheme(results.recommended), results.scheme(results.protection.scheme)
    assert (plain.name, ours.name) == ("Adaptive, advantage 10%", "Adaptive, advantage 10%, with decoys")
    assert results.deniability.extra_cost == pytest.approx(ours.extra_cost.mean - plain.extra_cost.mean)
    assert 0 < results.protection.floor < plain.extra_cost.mean
    assert results.scheme(results.protection.with_false_empties).cost.mean < plain.cost.mean
    assert results.attendance["True counts"]["private"]["arrival"] == 1
    assert set(results.attendance) == {scheme.name for scheme in results.schemes}


def test_a_study_meets_the_overfull_room_that_a_deployment_will():
    counts = COUNTS.between(0, 2 * 1440)
    crowded = replace(counts, values=counts.values * np.repeat([1, 5], 1440)[:, None])
    results = study(crowded, Building.for_counts(crowded), runs=1).results
    assert results.zones[0].max_occupants == 1
    assert results.scheme(results.recommended).air_shortfall.mean > 0.4
    assert results.scheme("True counts").zone_attack.count.accuracy == 1
    assert results.scheme("True counts").attendance.arrival.advantage is None  # one day cannot tell
