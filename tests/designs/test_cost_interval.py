import numpy as np

from hushcount import Budget, Building, design, simulate, synthetic_office
from hushcount.designs.cost_interval import CostSample, Folds

FORTNIGHT = 14 * 1440


def test_without_drift_the_interval_has_its_stated_coverage():
    """Days are independent here, and an empty building changes nothing, which leaves Student's interval alone."""
    rng, held = np.random.default_rng(0), []
    folds = Folds(np.zeros(0, int), np.ones(10, int), np.zeros(10, int), 10)
    for extra in rng.normal(0.25, 0.1, (2000, 15)):
        low, high = CostSample(np.ones(10), extra[:10], 10, extra[:10].sum()).prediction_interval(folds, 5)
        held.append(low <= extra[10:].mean() <= high)
    assert abs(np.mean(held) - 0.9) < 0.02


def test_the_interval_holds_the_next_fortnight_of_fresh_offices():
    held, widths = [], []
    for seed in range(20):
        counts = synthetic_office(people=3, seed=seed).counts().select(["private"])
        train, test = counts.between(0, FORTNIGHT), counts.between(FORTNIGHT, 2 * FORTNIGHT)
        building = Building.for_counts(train).with_overfull()
        mechanism = design(train, building, Budget(extra_cost=0.25))
        cost = (
            simulate(building, test, mechanism.apply(test, seed=0)).cost / simulate(building, test).cost - 1
        )
        low, high = mechanism.figures["extra_cost_interval"]
        held.append(low <= cost <= high)
        widths.append(high - low)
    assert sum(held) >= 16
    assert np.median(widths) <= 0.3
