from dataclasses import replace

import numpy as np
import pytest

from hushcount.attacks.people.attack import attack, guess_with_estimated_rule
from hushcount.attacks.people.inference import methods as inference
from hushcount.attacks.people.learning import learn
from hushcount.attacks.people.problem import pose
from hushcount.errors import InputError
from hushcount.exports.data import read_traces
from hushcount.occupancy.counts import UNKNOWN
from hushcount.occupancy.synth import synthetic_office
from hushcount.privacy import baselines
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.rule import Rule, to_weights

DAY = 1440
OFFICE = synthetic_office(people=3, days=9)
TRAIN, TEST = OFFICE.between(0, 8 * DAY), OFFICE.between(8 * DAY + 420, 8 * DAY + 1080)
COUNTS = TEST.counts()
MARGINAL = ["exact", "approximate"]


@pytest.fixture(autouse=True)
def little_work(monkeypatch):
    monkeypatch.setitem(inference.WORK, "full", 1e8)
    monkeypatch.setitem(inference.WORK, "quick", 1e7)


@pytest.fixture(scope="module")
def habits():
    return learn(TRAIN)


def everywhere(rule, period_min=1):
    return Mechanism("test", dict.fromkeys(OFFICE.zones, rule), period_min)


def only(traces, people):
    return replace(traces, values=traces.values[:, :people], people=traces.people[:people])


@pytest.mark.parametrize("method", [*MARGINAL, "viterbi", "mip"])
def test_true_counts_give_people_away(habits, method):
    done = attack(COUNTS, habits, truth=TEST, method=method)
    assert done.method == method
    assert done.accuracy > max(0.85, done.blind_accuracy + 0.1)


@pytest.mark.parametrize("method", MARGINAL)
@pytest.mark.parametrize("period_min", [1, 15])
def test_reports_that_say_nothing_leave_the_blind_guess(habits, method, period_min):
    noise = everywhere(baselines.uniform(3), period_min)
    done = attack(noise.apply(COUNTS, seed=0), habits, mechanism=noise, method=method)
    assert np.mean(done.inferred.values == done.blind.values) > 0.998


def test_unknown_counts_are_not_empty_rooms(habits):
    done = attack(replace(COUNTS, values=np.full_like(COUNTS.values, UNKNOWN)), habits)
    assert np.mean(done.inferred.values == done.blind.values) > 0.998
    assert np.mean(done.inferred.values > 0) > 0.3


def test_knowing_the_mechanism_undoes_fresh_noise(habits):
    noise = everywhere(baselines.multinomial(3, 0.6))
    done = attack(noise.apply(COUNTS, seed=0), habits, truth=TEST, mechanism=noise)
    assert done.accuracy > attack(COUNTS, habits, truth=TEST).accuracy - 0.05


def test_auto_goes_by_size_and_one_seed_gives_one_result(habits):
    crowd = synthetic_office(people=20, days=2)
    first, again = (attack(crowd.between(DAY, 2 * DAY), crowd.between(0, DAY), seed=1) for _ in range(2))
    assert (attack(COUNTS, habits).method, first.method) == ("exact", "approximate")
    assert (first.inferred.values == again.inferred.values).all()


def test_a_long_span_is_taken_in_pieces(habits, monkeypatch):
    noise = everywhere(baselines.multinomial(3, 0.9), 15)
    reported = noise.apply(COUNTS, seed=0)
    whole = attack(reported, habits, mechanism=noise, method="approximate")
    monkeypatch.setattr(inference, "PIECE_CELLS", 4000)
    pieced = attack(reported, habits, mechanism=noise, method="approximate")
    assert np.mean(pieced.inferred.values == whole.inferred.values) > 0.95


@pytest.mark.parametrize("method", [*MARGINAL, "viterbi"])
def test_more_people_than_known_are_visitors(method, caplog):
    done = attack(COUNTS, only(TRAIN, 2), truth=TEST, method=method)
    assert "need 3 people or more at once, but 2 are known" in caplog.text
    assert tuple(done.scores.people) == done.inferred.people == TRAIN.people[:2]
    assert done.accuracy > max(0.8, done.blind_accuracy)


def test_a_wild_count_spoils_only_its_minute(habits):
    values = COUNTS.values.copy()
    values[300] = 3000
    done = attack(replace(COUNTS, values=values), habits, truth=TEST)
    assert done.accuracy > attack(COUNTS, habits, truth=TEST).accuracy - 0.05


@pytest.mark.parametrize("method", MARGINAL)
def test_a_zone_that_training_never_saw_is_still_found(habits, method):
    moved = replace(TEST, zones=(*TEST.zones, "annex"), values=TEST.values.copy())
    moved.values[200:260, 0] = len(moved.zones)
    done = attack(moved.counts(), habits, method=method)
    assert np.mean(done.inferred.values[200:260, 0] == done.inferred.places.index("annex")) > 0.9


def test_a_count_above_the_capacity_is_possible(habits):
    tight = everywhere(baselines.true_counts(1))
    assert COUNTS.values.max() > 1
    done = attack(tight.apply(COUNTS), habits, truth=TEST, mechanism=tight)
    assert (done.inferred.counts().values > 1).any()


def test_the_wrong_mechanism_is_pointed_out(habits, caplog):
    held = everywhere(baselines.rounded(3, 3), 15)
    attack(held.apply(COUNTS), habits, mechanism=held)
    assert not caplog.text
    done = attack(COUNTS, habits, truth=TEST, mechanism=held)
    assert "cannot come from this mechanism" in caplog.text
    assert 0 < done.accuracy < 1


def test_scoring_on_the_training_days_is_pointed_out(habits, caplog):
    attack(COUNTS, habits, truth=TEST)
    assert not caplog.text
    seen = TRAIN.between(600, 700)
    attack(seen, habits, truth=seen)
    assert "flatters" in caplog.text


@pytest.mark.parametrize("method", [*MARGINAL, "viterbi", "mip"])
def test_one_person_and_one_minute_are_enough(method):
    minute = only(TEST, 1).between(200, 201)
    assert attack(minute, only(TRAIN, 1), truth=minute, method=method).accuracy == 1


@pytest.mark.parametrize(
    ("reported", "options", "message"),
    [
        (replace(COUNTS, zones=tuple(zone.upper() for zone in COUNTS.zones)), {}, "no zone in common"),
        (TEST, {"mechanism": everywhere(baselines.uniform(3))}, "hushcount apply"),
        (COUNTS, {"truth": TRAIN}, "share no minute"),
        (COUNTS, {"method": "psychic"}, "Choose one of auto"),
        (COUNTS, {"time_limit_s": float("nan")}, "leaves no time"),
        (COUNTS.between(0, 0), {}, "no minute"),
    ],
)
def test_bad_input_is_explained(habits, reported, options, message):
    with pytest.raises(InputError, match=message):
        attack(reported, habits, **options)


@pytest.mark.parametrize(("name", "least"), [("homes/house-a", 0.94), ("icu/shift-03", 0.49)])
def test_real_people_are_tracked(shared_data, name, least):
    traces = read_traces(shared_data / f"{name}.csv")
    half = len(traces) // 2
    test = traces.between(half, len(traces))
    assert attack(test.counts(), traces.between(0, half), truth=test).accuracy >= least


def test_a_crowd_reported_on_each_minute_faces_the_strongest_of_four_insiders(monkeypatch):
    monkeypatch.setitem(inference.WORK, "full", 1e9)
    office = synthetic_office(people=24, days=3)
    known, truth = learn(office.between(0, 2 * DAY)), office.between(2 * DAY + 480, 2 * DAY + 780)
    rules = dict.fromkeys(office.zones, baselines.geometric(24, 1.0))
    noise = Mechanism("test", rules, 1)
    reported = noise.apply(truth.counts(), seed=0)
    alone = attack(reported, known, truth=truth, mechanism=noise, method="approximate")
    habits, emissions = pose(known, reported, noise)
    _, *others = inference.infer(habits, reported, emissions, "auto", "full", 1, 0, rivals=True)
    shares = [(other.places == truth.values).mean() for other in others]
    assert len(shares) == 3
    assert min(shares) > alone.blind_accuracy
    quoted = attack(reported, known, truth=truth, mechanism=noise)
    assert quoted.accuracy == pytest.approx(max(alone.accuracy, *shares))
    held = replace(reported, values=np.repeat(reported.values[::15], 15, axis=0))
    coarser = attack(held, known, truth=truth, mechanism=Mechanism("held", rules, 15))
    assert coarser.accuracy == pytest.approx(shares[-1])
    assert len(inference.infer(habits, reported, emissions.thinned(15, 0), "auto", "quick", 1, 0, True)) == 1


def test_matching_is_quoted_where_the_sampler_sticks(shared_data, monkeypatch):
    monkeypatch.setitem(inference.WORK, "full", 2e9)
    traces = read_traces(shared_data / "icu/shift-03.csv")
    known, truth = learn(traces.between(0, len(traces) // 2)), traces.between(len(traces) // 2, len(traces))
    alone = attack(truth.counts(), known, truth=truth, method="approximate")
    quoted = attack(truth.counts(), known, truth=truth)
    assert quoted.method == "matching alone"
    assert (quoted.inferred.values == truth.values)[truth.known].mean() > alone.accuracy


def test_a_mechanism_with_memory_faces_the_stronger_of_two_insiders(habits):
    true_or_as_before = 0.5 * np.eye(4)[None, None] + 0.5 * np.eye(4)[None, :, None]
    mechanism = everywhere(Rule(np.arange(4), np.arange(4), to_weights(true_or_as_before)), 15)
    reported = mechanism.apply(COUNTS, seed=0)
    exact_law = attack(reported, habits, truth=TEST, mechanism=mechanism)
    (estimated,) = guess_with_estimated_rule(reported, habits, TRAIN, mechanism, seed=0).values()
    second = (estimated.values == TEST.values).mean()
    assert second > exact_law.blind_accuracy
    quoted = attack(reported, TRAIN, truth=TEST, mechanism=mechanism)
    assert quoted.accuracy == pytest.approx(max(exact_law.accuracy, second))
    assert guess_with_estimated_rule(reported, habits, TRAIN, everywhere(baselines.uniform(3)), seed=0) == {}
