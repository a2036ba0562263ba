"""The zone attackers beside a slow reference: scikit-learn's gradient boosting, on many more examples."""

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier
from threadpoolctl import threadpool_limits

import hushcount as hc
from benchmarks.measure import Row, timed
from hushcount.attacks.zones.attack import ZoneAttack
from hushcount.attacks.zones.classifier import report_features
from hushcount.attacks.zones.evidence import Clock, CountGuess
from hushcount.occupancy.clock import DAY_MIN
from hushcount.occupancy.synth import synthetic_office
from hushcount.privacy import baselines

RUNS, TRAINING_RUNS, EXAMPLES = 3, 16, 1500


def rows() -> list[Row]:
    """Presence in all zones of the demo office: two weeks to learn from, and two to attack."""
    counts = synthetic_office().counts()
    building = hc.Building.for_counts(counts)
    train, test = counts.between(0, 14 * DAY_MIN), counts.between(14 * DAY_MIN, len(counts))
    noise = {name: baselines.geometric(zone.max_occupants, 0.5) for name, zone in building.zones.items()}
    schemes = {
        "geometric noise each minute": hc.Mechanism("geometric", noise),
        "`adaptive` at 25% extra cost": hc.design(train, building, hc.Budget(extra_cost=0.25)),
    }
    with threadpool_limits(1):
        return [_row(name, mechanism, train, test) for name, mechanism in schemes.items()]


def _row(name: str, mechanism: hc.Mechanism, train: hc.Counts, test: hc.Counts) -> Row:
    runs = [mechanism.apply(test, seed=run) for run in range(RUNS)]
    ours_s = peer_s = ours = peer = mistakes = 0.0
    for zone, rule in mechanism.rules.items():
        reports = np.stack([run.column(zone) for run in runs])

        def attack(zone=zone, rule=rule, reports=reports):
            prepared = ZoneAttack(train, test, zone, rule.capacity, mechanism.calendar)
            return prepared, prepared.score(reports, rule=rule, period_min=mechanism.period_min).presence

        seconds, (prepared, tally) = timed(attack, repeats=2)
        ours_s += seconds
        seconds, guess = timed(lambda z=zone, r=reports: _boosted(mechanism.select((z,)), train, test, r))
        peer_s += seconds
        ours += tally.right.mean() - tally.blind_right
        peer += (
            prepared.judge.improve(prepared.blind, "peer", guess).presence.right.mean() - tally.blind_right
        )
        mistakes += tally.minutes - tally.blind_right
    agreement = f"advantage {ours / mistakes:.2f}, peer {peer / mistakes:.2f}"
    return Row(f"Attack 8 zones under {name}", "scikit-learn gradient boosting", ours_s, peer_s, agreement)


def _boosted(mechanism: hc.Mechanism, train: hc.Counts, test: hc.Counts, reports: np.ndarray) -> CountGuess:
    train, period_min, rng = (
        train.select(list(mechanism.rules)),
        mechanism.period_min,
        np.random.default_rng(0),
    )
    train_clock, clock = Clock.of(train, mechanism.calendar), Clock.of(test, mechanism.calendar)

    def features(run: np.ndarray, clock: Clock, minutes: np.ndarray) -> np.ndarray:
        draws = run.take(minutes[:, None] + period_min * np.arange(-6, 7), mode="clip")
        return np.hstack([report_features(run, clock, period_min, minutes), draws])

    minutes = rng.integers(len(train), size=(TRAINING_RUNS, EXAMPLES))
    examples = [
        features(mechanism.apply(train, seed=RUNS + run).values[:, 0], train_clock, some)
        for run, some in enumerate(minutes)
    ]
    model = HistGradientBoostingClassifier(
        max_iter=60, max_depth=5, min_samples_leaf=80, early_stopping=False
    )
    model.fit(np.vstack(examples), train.values[minutes.ravel(), 0] > 0)
    guesses = [model.predict(features(run, clock, np.arange(len(test)))) for run in reports]
    return CountGuess.of_counts(np.array(guesses, np.int16))


if __name__ == "__main__":
    print("\n".join(row.markdown() for row in rows()))
