import html
import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import entropy
from typer.testing import CliRunner

from hushcount.cli.app import build_app
from hushcount.formats.counts_file import write_traces
from hushcount.hvac.loop import simulate
from hushcount.occupancy.counts import Counts
from hushcount.occupancy.traces import Traces
from hushcount.report.paper_page import paper_page
from hushcount.studies.paper import claims, reproduce
from hushcount.studies.paper.schemes import Comparison, paper_building
from hushcount.studies.paper.stand_in import stand_in_traces

ZONES, PEOPLE = ("<script>$x$", "=1+1", "hall"), ("<b>Ann", "Bo", "never in")


@pytest.fixture(scope="module")
def traces():
    """Two days of two people in three zones, with a gap: small enough for exact inference."""
    whole = stand_in_traces().between(0, 2 * 1440)
    places = np.minimum(whole.values[:, :3], 3) * [1, 1, 0]
    places[2000:2040, 0] = -1
    return Traces(whole.start_minute, ZONES, places, people=PEOPLE)


@pytest.fixture(scope="module")
def found(traces):
    return reproduce.reproduce(traces, runs=2)


def verdicts(found, **changes):
    """By key, at the preset's flow."""
    return {claim.key: claim.holds for claim in reversed(claims.judge(replace(found, **changes)))}


def test_true_counts_leak_their_entropy_and_blind_schemes_nothing(found):
    scored = found.days.scored.counts()
    columns = scored.values[scored.known.all(axis=1)].T
    expected = sum(entropy(np.bincount(column), base=2) for column in columns)
    true, schedule, uniform = found.comparison.others[:3]
    assert true.leakage_bits == pytest.approx(expected, abs=1e-3)
    assert expected / len(ZONES) <= found.joint_entropy_bits < expected
    assert [schedule.leakage_bits, uniform.leakage_bits] == pytest.approx([0, 0], abs=1e-9)


def test_the_joint_entropy_is_withheld_when_the_minutes_are_too_few_to_measure_it(found):
    coins = np.random.default_rng(0).integers(2, size=(2000, 20))
    counts = Counts(0, tuple(map(str, range(20))), coins)
    assert reproduce.joint_entropy_bits(counts.select(["0", "1"])) == pytest.approx(2, abs=0.01)
    assert reproduce.joint_entropy_bits(counts) is None
    assert verdicts(found, joint_entropy_bits=None)["sum_over_zones"] is None


def test_a_run_is_the_closed_loop_on_the_scored_days(found, traces):
    building, scored, trial = paper_building(traces), found.days.scored.counts(), found.comparison.designs[3]
    true, distorted = (simulate(building, scored, r) for r in (None, trial.mechanism.apply(scored, seed=1)))
    iterations = len(ZONES) * (len(scored) - 40) / 15
    assert trial.step_cost_gap[1] == pytest.approx((distorted.cost - true.cost) / iterations)
    assert trial.discomfort_kh[1] == distorted.discomfort_kh != trial.discomfort_kh[0]


def test_noise_saves_reheat_at_the_presets_flow_and_buys_air_at_the_tables(found):
    assert (found.comparison.min_flow_kg_s, found.low_flow.min_flow_kg_s) == (0.084, 0.0084)
    uniform, low_flow_uniform = found.crowd.others[2], found.low_flow_crowd.others[2]
    assert uniform.extra_cost.max() < 0 < low_flow_uniform.extra_cost.min()


def test_the_insider_gains_from_true_counts_and_not_from_the_loosest_design(found):
    insider = found.paper_insider
    assert insider.on_true_counts > insider.blind + 0.1
    assert insider.on_designs[-1] == pytest.approx(insider.blind, abs=0.02)


def test_the_crowd_copies_the_profiles_of_those_who_come_in(traces, found):
    profiles = reproduce.crowd_profiles(traces, paper_building(traces).calendar, seed=0)
    assert len(profiles.people) == found.crowd.people == 15
    assert len(np.unique(profiles.transitions, axis=0)) == 2


def test_verdicts_follow_the_figures(found):
    insider, own = found.paper_insider, found.comparison
    assert verdicts(found, paper_insider=replace(insider, on_true_counts=0.96))["true_counts"]
    assert not verdicts(found, paper_insider=replace(insider, on_true_counts=0.9))["true_counts"]
    assert verdicts(found)["accuracy_rises"]
    backwards = replace(insider, on_designs=insider.on_designs[::-1])
    assert not verdicts(found, paper_insider=backwards)["accuracy_rises"]
    assert verdicts(found)["cost_within_budget"]
    overspent = [replace(trial, step_cost_gap=np.array([0, 1.01 * trial.setting])) for trial in own.designs]
    assert not verdicts(found, comparison=replace(own, designs=overspent))["cost_within_budget"]
    assert verdicts(found, comparison=replace(own, people=15))["crowd_leaks_less"] is None


def test_a_baseline_is_beaten_only_above_the_curve_of_the_designs(found):
    def trial(bits, price):
        return replace(found.comparison.true, leakage_bits=bits, outside_band_k=price)

    above, below = [trial(1, 3.1), trial(3, 1.1)], [trial(1, 2.9), trial(3, 0.9), trial(0, 3.9)]
    comparison = Comparison(4, 0.084, [trial(2, 2), trial(0, 4)], [trial(4, 0), *above, *below])
    assert claims.beaten(comparison, lambda one: one.outside_band_k) == above


def test_the_page_keeps_names_as_text_and_says_what_is_synthetic(found):
    page = paper_page(found)
    assert "<script" not in page
    assert "<b>Ann" not in page
    assert all(name in html.unescape(page) for name in (ZONES[0], *PEOPLE))
    assert page.count("<svg") == 7
    assert page.count('(synthetic data)"') == 2  # the crowd
    assert paper_page(replace(found, synthetic=True)).count('(synthetic data)"') == 7


def test_the_command_writes_the_report_and_prints_the_claims(traces, tmp_path):
    write_traces(replace(traces, zones=("a", "b", "c")), tmp_path / "traces.csv")
    arguments = [tmp_path / "traces.csv", "--out", tmp_path / "out", "--runs", 1, "--workers", 1, "--json"]
    done = CliRunner().invoke(build_app(), ["reproduce", *map(str, arguments)], catch_exceptions=False)
    result = json.loads(done.stdout)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["report.html"]
    page = html.unescape((tmp_path / "out/report.html").read_text("utf-8"))
    assert (result["synthetic"], len(result["claims"])) == (False, 18)
    assert all(claim["measured"] in page for claim in result["claims"])
