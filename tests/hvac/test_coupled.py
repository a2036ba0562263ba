from dataclasses import replace

import numpy as np
import pytest

from hushcount.designs.budget import Budget
from hushcount.designs.design import design
from hushcount.hvac.building import Building
from hushcount.hvac.loop import simulate
from tests.hvac.cases import MONDAY, counts_of, working_day

COUNTS = counts_of(working_day(4), working_day(30, 1)).between(5 * 60 + 7, 11 * 60)


def walled(counts, w_k, preset="office", **settings):
    return Building.for_counts(counts, preset, settings, {"a": {"coupling_w_k": {"b": w_k}}})


@pytest.mark.parametrize("preset", ["office", "paper"])
def test_with_a_wall_that_passes_nothing_ipopt_gives_the_lone_zones(preset):
    values = COUNTS.values.copy()
    values[100:140, 0] = values[200:260] = -1
    counts = replace(COUNTS, values=values)
    lone, coupled = (simulate(walled(counts, w_k, preset, outdoor_c=0), counts) for w_k in (0, 1e-6))
    assert coupled.figures() == pytest.approx(lone.figures(), rel=2e-3, abs=1e-3)


def test_the_plant_follows_the_papers_equation_with_its_r():
    zones = simulate(walled(COUNTS, 200, "paper"), COUNTS, series=True).zones.values()
    zone_c, flow, supply_c = (
        np.array([vars(z)[name] for z in zones]) for name in ("temperature_c", "flow_kg_s", "supply_c")
    )
    before, after = zone_c[:, :-1], zone_c[:, 1:]
    air_kw = flow[:, :-1] * (supply_c[:, :-1] - (before + after) / 2)
    heat_kw = 0.2 * (before[::-1] - before) + 0.1 * COUNTS.values[:-1].T + air_kw
    np.testing.assert_allclose(1000 * (after - before) / 60, heat_kw, atol=1e-9)


def test_the_controller_lets_a_crowd_warm_the_empty_room_next_door():
    counts = counts_of([0] * 360, [15] * 360)
    lone, coupled = (simulate(walled(counts, w_k, "paper"), counts) for w_k in (0, 200))
    assert coupled.cost < 0.9 * lone.cost
    assert coupled.discomfort_kh < 0.01


def test_a_design_for_lone_zones_keeps_its_budget_among_coupled_ones():
    counts = counts_of(working_day(4, days=9), working_day(12, 1, days=9), start=MONDAY)
    train, test = counts.between(0, 8 * 1440), counts.between(8 * 1440, 9 * 1440)
    coupled = walled(counts, 30, outdoor_c=0)
    reported = design(train, coupled, Budget(extra_cost=0.1), kind="memoryless").apply(test, seed=0)
    extra = [
        simulate(b, test, reported).cost / simulate(b, test).cost - 1
        for b in (walled(counts, 0, outdoor_c=0), coupled)
    ]
    assert extra[0] > 0.02
    assert extra[1] == pytest.approx(extra[0], abs=0.02)
