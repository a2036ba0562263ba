from dataclasses import replace

import numpy as np
import pytest

from hushcount.designs.budget import Budget
from hushcount.designs.design import design
from hushcount.errors import BudgetError, InputError
from hushcount.exports.data import read_counts
from hushcount.hvac.building import Building
from hushcount.hvac.loop import simulate
from hushcount.occupancy.clock import DAY_MIN, to_minute
from hushcount.occupancy.counts import UNKNOWN, Counts, Minutes
from hushcount.occupancy.traces import Traces
from hushcount.privacy import baselines
from hushcount.privacy.mechanism import Mechanism
from hushcount.studies.study import study
from hushcount.studies.summary import better_schemes
from tests.studies.samples import ZONES, office, office_study, room

CUT = 2 * DAY_MIN


def test_the_figures_are_those_of_the_recommended_mechanism_on_the_later_days():
    found, counts = office_study(), office().counts()
    building, later = Building.for_counts(counts), counts.between(CUT, len(counts))
    honest = simulate(building, later)
    runs = [simulate(building, later, found.mechanism.apply(later, seed=seed)) for seed in range(3)]
    extra = [run.cost / honest.cost - 1 for run in runs]
    ours = found.results.scheme(found.results.recommended)
    assert (ours.kind, ours.budget) == ("adaptive", 0.1)
    assert (ours.extra_cost.mean, ours.extra_cost.sd) == pytest.approx(
        (np.mean(extra), np.std(extra, ddof=1))
    )
    assert ours.extra_air_shortfall.mean == pytest.approx(
        np.mean([r.air_shortfall for r in runs]) - honest.air_shortfall
    )
    assert ours.discomfort_kh.mean == pytest.approx(np.mean([run.discomfort_kh for run in runs]))
    assert ours.peak_kw == pytest.approx(runs[0].peak_kw)
    assert ours.within_budget == (np.mean(extra) <= 0.1 and ours.extra_air_shortfall.mean <= 0.02)


def test_the_design_sees_the_earlier_days_only():
    counts = office().counts()
    alone = design(counts.between(0, CUT), Building.for_counts(counts))
    for zone, rule in office_study().mechanism.rules.items():
        assert np.array_equal(rule.weights, alone.rules[zone].weights)


def test_the_two_extremes_score_as_they_must():
    results = office_study().results
    honest, schedule = results.scheme("True counts"), results.scheme("Fixed schedule")
    assert [advantage.mean for advantage in honest.zone_attack.advantages] == [1, 1, 1]
    assert [advantage.mean for advantage in schedule.zone_attack.advantages] == [0, 0, 0]
    assert honest.people_attack.accuracy > honest.people_attack.blind_accuracy
    assert schedule.trace_bits_per_day == pytest.approx(0, abs=1e-6)
    assert (schedule.worst_false_empty, schedule.meets_limits) == (1, False)
    assert results.scheme("Multinomial, 80% right").worst_false_empty == pytest.approx(0.2)  # one seat


def test_every_design_keeps_the_safety_limits():
    designs = [scheme for scheme in office_study().results.schemes if scheme.origin == "design"]
    assert {(s.kind, s.period_min) for s in designs} == {
        ("memoryless", 1),
        ("memoryless", 15),
        ("adaptive", 15),
    }
    assert {s.budget for s in designs} == {0.05, 0.1, 0.25, 0.5, None}
    (trade,) = (s for s in designs if s.name == office_study().results.protection.with_false_empties)
    assert trade.worst_false_empty <= 0.1 and trade.meets_limits == (trade.worst_false_empty == 0)
    assert all(s.meets_limits and s.worst_false_empty == 0 for s in designs if s is not trade)


def test_a_zone_that_is_always_empty_has_no_advantage():
    empty = office_study().results.zones[2]
    assert (empty.name, empty.occupied_share, empty.attack.worst) == (ZONES[2], 0, None)


def test_only_a_safe_and_affordable_scheme_can_be_called_better():
    results = office_study().results
    honest, schedule = results.scheme("True counts"), results.scheme("Fixed schedule")
    rivals = [
        schedule.model_copy(update={"name": name, "meets_limits": safe, "within_budget": cheap})
        for name, safe, cheap in [("fair", True, True), ("unsafe", False, True), ("dear", True, False)]
    ]
    assert better_schemes([honest, *rivals], honest) == ["fair"]


class Unchanged:
    def apply(self, counts, *, seed=None):
        return counts


class Oracle:
    """Cheats, so that it must come out as the strongest."""

    def guess(self, evidence):
        return np.broadcast_to(office().counts().column(evidence.zone)[CUT:], evidence.reports.shape)

    def locate(self, reported, train, mechanism):
        first = reported.start_minute - office().start_minute
        return office().between(first, first + len(reported))


def test_a_users_schemes_and_attackers_take_part():
    seats = Building.for_counts(office()).zones
    rules = {zone: baselines.presence_only(seats[zone].max_occupants) for zone in ZONES}
    schemes = {"opaque": Unchanged(), "known": Mechanism("mine", rules)}
    results = study(
        office(), kind="memoryless", schemes=schemes, attackers={"oracle": Oracle()}, runs=1
    ).results
    opaque, noise = results.scheme("opaque"), results.scheme("Uniform noise")
    assert opaque.cost == results.scheme("True counts").cost
    assert (opaque.meets_limits, opaque.trace_bits_per_day, opaque.zone_attack.worst.mean) == (None, None, 1)
    assert results.scheme("known").trace_bits_per_day == results.scheme("Presence only").trace_bits_per_day
    assert (noise.zone_attack.count.method, noise.zone_attack.count.accuracy) == ("oracle", 1)
    assert (noise.people_attack.method, noise.people_attack.accuracy) == ("oracle", 1)


class TooMany:
    def apply(self, counts, *, seed=None):
        return replace(counts, values=counts.values + 50)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"schemes": {"mine": TooMany()}}, "max_occupants"),
        ({"schemes": {"mine": len}}, "no method apply"),
        ({"schemes": {"True counts": Unchanged()}}, "another name"),
        ({"attackers": {"mine": object()}}, "neither"),
        ({"readings": {"CO2": Minutes(0, ("hall",), np.ones((9, 1)))}}, "no zone of the counts"),
        ({"kind": "clever"}, "not a kind"),
        ({"runs": 0}, "runs"),
    ],
)
def test_bad_arguments_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        study(room().between(0, DAY_MIN), **options)


def test_the_papers_limits_give_a_range_of_step_costs():
    counts = room()
    building = Building.for_counts(counts, "paper", {"max_occupants": 4})
    results = study(counts, building, Budget(max_step_cost=0.001, start_gap=0.1), runs=1).results
    assert results.recommended == "Memoryless, $0.001 a step"
    assert "smallest feasible" in results.unmet[0].reason
    leakage = [s.leakage_bits for s in results.schemes if s.origin == "design" and s.period_min == 1]
    assert leakage[0] > leakage[-1]
    assert results.scheme("True counts").meets_limits
    with pytest.raises(BudgetError, match="`max_step_cost`"):
        study(counts, building, Budget(max_step_cost=0.0001, start_gap=0.1), runs=1)


def test_gaps_coupling_and_real_readings():
    true = office().counts().values[:, :2].copy()
    true[DAY_MIN + 607 : DAY_MIN + 707] = UNKNOWN
    counts = Counts(office().start_minute, ("a", "b"), true).between(0, 2 * DAY_MIN - 600)
    building = Building.for_counts(counts, zones={"a": {"coupling_w_k": {"b": 1e-6}}})
    co2 = Minutes(counts.start_minute, ("a",), 400.0 + 300 * true[:, :1])
    found = study(counts, building, readings={"CO2": co2}, runs=1, seed=5)
    results = found.results
    later = counts.between(to_minute(results.scoring_span.first) - counts.start_minute, len(counts))
    applied = simulate(Building.for_counts(counts), later, found.mechanism.apply(later, seed=5))
    assert not later.known.all()
    assert results.scheme(results.recommended).cost.mean == pytest.approx(applied.cost)
    assert results.design_span.known_minutes + results.scoring_span.known_minutes == len(counts) - 100
    assert results.coupled.extra_cost == pytest.approx(results.coupled.lone_extra_cost, abs=0.01)
    assert results.readings[0].zones == ["a"]
    assert results.readings[0].attack.presence.advantage.mean > 0.8


def test_a_building_in_which_nobody_came():
    nobody = Traces(0, ("room",), np.zeros((DAY_MIN, 1), int), people=("Ada",))
    results = study(nobody, runs=1).results
    assert results.scheme(results.recommended).zone_attack.worst is None
    assert (results.side_channels, results.better, results.people.people) == (None, [], [])


def test_the_sdu_rooms(shared_data):
    results = study(read_counts(shared_data / "sdu/counts.csv"), runs=3).results
    ours, honest = results.scheme(results.recommended), results.schemes[0]
    assert honest.cost.mean < results.scheme("Fixed schedule").cost.mean
    assert ours.extra_cost.mean <= 0.12
    assert ours.extra_air_shortfall.mean <= 0.024
    rivals = [s for s in results.schemes if s.origin == "baseline" and s.meets_limits and s.within_budget]
    assert len(rivals) > 1
    assert ours.trace_bits_per_day <= min(rival.trace_bits_per_day for rival in rivals)
    assert not set(results.better) & {rival.name for rival in rivals}
