import json
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hushcount.designs.budget import Budget
from hushcount.designs.design import design, design_range
from hushcount.errors import BudgetError, InputError
from hushcount.formats.mechanism_file import read_mechanism, write_mechanism
from hushcount.hvac.building import Building
from hushcount.hvac.loop import simulate
from hushcount.occupancy.clock import to_minute
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.occupancy.synth import synthetic_office
from hushcount.privacy.sensor import Sensor

WEEK = 7 * 1440
MONDAY = to_minute(datetime(2025, 6, 2))


@pytest.fixture(scope="module")
def office():
    counts = synthetic_office(days=56, seed=11).counts().select(["private-1", "private-2", "shared-1"])
    return Building.for_counts(counts), counts.between(0, 2 * WEEK), counts.between(2 * WEEK, 8 * WEEK)


@pytest.fixture(scope="module")
def adaptive(office):
    return design(office[1], office[0])


def random_room(seed, seats, days=2):
    rng = np.random.default_rng(seed)
    stays = rng.integers(0, seats + 1, days * 24) * (rng.random(days * 24) < rng.random())
    return Counts(MONDAY + int(rng.integers(WEEK)), ("room",), np.repeat(stays, 60)[:, None])


def shortfall_by_hand(matrix, area_m2):
    people = np.arange(len(matrix))
    air = np.where(people > 0, 2.5 * people + 0.3 * area_m2, 0)
    return max(matrix[y] @ np.maximum(air[y] - air, 0) / air[y] for y in people[1:])


@pytest.mark.parametrize("kind", ["adaptive", "memoryless"])
def test_the_budget_is_spent_and_kept_on_unseen_weeks(office, kind):
    building, train, test = office
    honest = simulate(building, test)
    budgets = [Budget(extra_cost=0.1), Budget(extra_cost=0.3)]
    mechanisms = design_range(train, building, budgets, kind=kind)
    for budget, mechanism in zip(budgets, mechanisms, strict=True):
        outcome = simulate(building, test, mechanism.apply(test, seed=1))
        assert 0.5 * budget.extra_cost < outcome.cost / honest.cost - 1 < 1.2 * budget.extra_cost
        assert outcome.air_shortfall - honest.air_shortfall < 0.02
        low, high = mechanism.figures["extra_cost_interval"]
        assert low < mechanism.figures["extra_cost"] < min(high, budget.extra_cost * 1.01)
    assert mechanisms[1].figures["leakage_bits"] < mechanisms[0].figures["leakage_bits"]
    assert kind == "adaptive" or mechanisms[0].figures["gap_bits"] <= 1e-4


def test_a_budget_gives_the_same_mechanism_alone_or_in_a_range(office, adaptive):
    within = design_range(office[1], office[0], [Budget(extra_cost=0.4), Budget()], kind="adaptive")[1]
    assert all(np.array_equal(rule.weights, within.rules[z].weights) for z, rule in adaptive.rules.items())


@settings(max_examples=8)
@given(st.integers(0, 1000), st.sampled_from([1, 2, 5, 40, 300]), st.sampled_from(["adaptive", "memoryless"]))
def test_no_saved_rule_reports_an_occupied_zone_empty_or_short_of_air(tmp_path_factory, seed, seats, kind):
    seats = seats if kind == "adaptive" else min(seats, 40)
    counts = random_room(seed, seats)
    building = Building.for_counts(counts, settings={"max_occupants": seats, "area_m2": 10 + 2 * seats})
    path = tmp_path_factory.mktemp("design") / "m.json"
    write_mechanism(design(counts, building, Budget(extra_cost=0.3), kind=kind), path)
    rule = read_mechanism(path).rules["room"]
    slots, memory = rule.weights.shape[:2]
    assert not rule.weights[:, :, rule.rows[1:]][..., rule.levels == 0].any()
    for slot in range(seed % min(slots, 7), slots, 7):
        for previous in rule.levels[:memory]:
            assert shortfall_by_hand(rule.matrix(slot, previous), 10 + 2 * seats) <= 0.02 + 1e-8


def test_somebody_at_three_on_a_sunday_gets_air(office, adaptive):
    building, train, _ = office
    assert not train.values[train.slots(building.calendar) == 27].any()
    values = np.zeros((1440, 3), int)
    values[180:300] = 1
    sunday = Counts(MONDAY + 6 * 1440, train.zones, values)
    for _ in range(20):
        reported = adaptive.apply(sunday)
        assert reported.values[180:300].min() >= 1
    outcome = simulate(building, sunday, reported)
    assert (outcome.air_shortfall, outcome.co2_excess_ppmh) == (0, 0)


def test_an_allowed_false_empty_never_comes_twice_in_a_row(office):
    building, train, test = office
    mechanism = design(train, building, Budget(extra_cost=0.02, air_shortfall=0.5, false_empty=0.3))
    false_empty = ((mechanism.apply(test, seed=0).values == 0) & (test.values > 0))[::15]
    assert false_empty.any()
    assert not (false_empty[1:] & false_empty[:-1]).any()
    assert max(rule.table[:, :, 1:, 0].max() for rule in mechanism.rules.values()) <= 0.3


def test_a_sensitive_room_gets_more_of_the_budget(office):
    one = office[1].select(["private-1"])
    twins = Counts(one.start_minute, ("plain", "clinic"), np.repeat(one.values, 2, axis=1))
    building = Building.for_counts(twins, zones={"clinic": {"privacy_weight": 5}})
    zones = design(twins, building).figures["zones"]
    assert zones["clinic"]["extra_cost"] > 1.5 * zones["plain"]["extra_cost"]
    assert zones["clinic"]["leakage_bits"] < zones["plain"]["leakage_bits"]


def test_a_holiday_is_not_conditioned_as_a_workday(office):
    train = office[1].select(["shared-1"])
    building = Building.for_counts(train, settings={"holidays": ["2025-12-25"]})
    mechanism = design(train, building, Budget(extra_cost=0.3))

    def reported_share(day):
        nobody = Counts(to_minute(datetime(2025, 12, day)), train.zones, np.zeros((1440, 1), int))
        return np.mean([mechanism.apply(nobody, seed=seed).values > 0 for seed in range(20)])

    assert reported_share(25) < reported_share(18) / 2


@pytest.mark.filterwarnings("ignore:extra_cost=")
def test_a_budget_that_holding_cannot_meet_names_one_that_it_can():
    counts = Counts(MONDAY, ("room",), (np.arange(2 * 1440) % 60 < 10).astype(int)[:, None])
    with pytest.raises(BudgetError, match="smallest feasible `extra_cost`") as caught:
        design(counts, budget=Budget(extra_cost=0.01), period_min=60)
    smallest = float(str(caught.value).split()[-1].rstrip("%.")) / 100
    assert design(counts, budget=Budget(extra_cost=smallest), period_min=60).figures["extra_cost"] <= smallest


@pytest.mark.parametrize("kind", ["adaptive", "memoryless"])
def test_zones_that_are_always_empty_or_never_known_get_safe_rules(kind, caplog):
    counts = Counts(MONDAY, ("empty", "unknown"), np.tile([0, UNKNOWN], (1440, 1)))
    mechanism = design(counts, kind=kind)
    json.dumps(dict(mechanism.figures), allow_nan=False)
    assert all(zone["worst_false_empty"] == 0 for zone in mechanism.figures["zones"].values())
    assert '"unknown" has no reading' in caplog.text and "1 of the 7 days" in caplog.text


def test_a_noisy_sensor_leaks_under_the_bound_and_its_false_empties_are_told(office):
    zone = design(office[1], office[0], kind="memoryless", sensor=Sensor(accuracy=0.9)).figures["zones"][
        "shared-1"
    ]
    assert 0 < zone["with_sensor"]["estimated_leakage_bits"] < zone["leakage_bits"]
    assert zone["worst_false_empty"] == 0 < zone["with_sensor"]["worst_false_empty"] <= 0.05


@pytest.mark.parametrize(
    "options",
    [
        {"kind": "other"},
        {"period_min": 7},
        {"period_min": 120},
        {"kind": "adaptive", "budget": Budget(start_gap=0)},
    ],
)
def test_options_that_do_not_fit_are_refused(options):
    with pytest.raises(InputError):
        design(random_room(0, 2), **options)


def test_the_command_line_designs_applies_and_refuses_the_papers_infeasible_case(cli, tmp_path: Path):
    counts = np.repeat(np.arange(5), [750, 200, 35, 12, 3])
    rows = [f"2025-06-02 {minute // 60:02}:{minute % 60:02},{count}" for minute, count in enumerate(counts)]
    (tmp_path / "c.csv").write_text("\n".join(["time,lab", *rows]))
    paper = (
        "design",
        "c.csv",
        "--out",
        "m.json",
        "--preset",
        "paper",
        "--start-gap",
        "0.1",
        "--max-step-cost",
    )

    refused = cli(*paper, "0.0001", status=3, cwd=tmp_path).stderr
    assert "--max-step-cost" in refused and "0.00054" in refused and not (tmp_path / "m.json").exists()
    result = json.loads(cli(*paper, "0.001", "--json", cwd=tmp_path).stdout)
    assert result["leakage_bits"] == pytest.approx(0.02571, abs=0.002) and result["gap_bits"] <= 1e-4

    cli("apply", "m.json", "c.csv", "--out", "r.csv", cwd=tmp_path)
    assert len((tmp_path / "r.csv").read_text().splitlines()) == 1001
    assert "also an input" in cli("apply", "m.json", "c.csv", "--out", "c.csv", status=2, cwd=tmp_path).stderr
