from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import hushcount as hc
from hushcount.designs.sealing import Seal
from hushcount.studies.verdict import verdict

WEEKS, WEEK = 8, 7 * 1440


@cache
def traces():
    """Ada has an office, and begins to stay until 22:00 on every other day. Three others share a room."""
    rng, places = np.random.default_rng(0), np.zeros((WEEKS * 7, 1440, 4), np.int16)
    for day, person in np.argwhere(rng.random((WEEKS * 7, 4)) < 0.8):
        late = person == 0 and day >= WEEKS * 7 // 2 and day % 2
        first, stop = (15 * round(rng.normal(4 * hour, 2)) for hour in (9, 22 if late else 16))
        places[day, first:stop, person] = (1 + (person > 0)) * (day % 7 < 5)
    return hc.Traces(4 * 1440, ("office", "shared"), places.reshape(-1, 4), people=("Ada", "Bo", "Cy", "Di"))


@cache
def found():
    return hc.study(traces(), budget=hc.Budget(protect="person", max_advantage=0.15), runs=2)


def test_the_verdict_is_the_worst_zones_and_names_the_person():
    judged = verdict(found().results)
    assert (judged.status, [zone.status for zone in judged.zones]) == ("missed", ["missed", "held"])
    office, shared = found().results.zones
    assert office.named_measured and office.named[found().results.recommended].worst_person == "Ada"
    assert office.regulars == 1 < shared.regulars <= 3
    assert (
        office.named["True counts"].worst_advantage == 1 > shared.named["True counts"].pool_advantage > 0.15
    )


def test_the_sealed_hours_are_those_that_an_audit_finds():
    audited = hc.audit(found().mechanism).zones
    for zone in verdict(found().results).zones:
        assert zone.zone.sealed_hours == audited[zone.zone.name].sealed_hours
        assert set(range(7, 19)) <= set(zone.zone.sealed_hours) and zone.basis == "proof"


def test_the_remedy_keeps_the_target_at_its_price():
    remedy, mechanism = found().results.zones[0].remedy, found().mechanism.select("office")
    assert remedy.advantage <= 0.15 and int(remedy.seal.split("-")[1]) >= 21
    seal = Seal(range(*map(int, remedy.seal.split("-"))), remedy.group_size)
    sealed = replace(mechanism, rules={"office": seal.on_rule(mechanism.rules["office"])})
    test = traces().counts().select(["office"]).between(WEEKS * WEEK // 2)
    before, after = (
        hc.simulate(hc.Building.for_counts(test), test, one.apply(test, seed=0)).cost
        for one in (mechanism, sealed)
    )
    assert remedy.extra_cost_per_year == pytest.approx((after - before) * 365 / (WEEKS * 7 / 2), rel=0.05)
    assert found().results.zones[1].remedy is None


def test_a_wider_seal_costs_more_and_a_change_inside_the_seal_does_not_show():
    as_designed, opening, wider = found().results.seal_choices
    assert as_designed.extra_cost == opening.extra_cost < wider.extra_cost and wider.seal == "5-21"
    for choice in found().results.zones[1].patient.values():
        assert choice.resampled and max(*choice.zone.values(), *choice.person.values()) < 0.1
    assert found().results.zones[0].patient["opening"].person["leaves_earlier"] > 0.5


def test_the_sample_of_version_3_opens_whole():
    results = hc.read_results(Path(__file__).parents[1] / "fixtures/v3/results.json")
    assert results.budget["protect"] == "person" and results.zones[0].remedy.seal
    assert verdict(results).status == "missed" and len(results.seal_choices) == 3
