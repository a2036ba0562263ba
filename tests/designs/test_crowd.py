from dataclasses import replace

import numpy as np
import pytest

from hushcount import Budget, Building, Counts, baselines, design, simulate
from hushcount.designs.false_presence import FalsePresence
from hushcount.privacy.rule import Rule, to_weights
from tests.attacks.named.test_named import attack, people, worst

MONDAY, DAYS = 4 * 1440, 600
EVERY_DAY = {"workdays": ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]}


def protected(presence, **settings):
    """The worst person's advantage under a design from the first eight weeks, and its price over the rival's."""
    counts = Counts(MONDAY, ("room",), presence.sum(axis=0).repeat(15).astype(np.int16)[:, None])
    building = Building.for_counts(counts, settings=EVERY_DAY | settings)
    ours = design(counts.between(0, 56 * 1440), building, Budget(protect="person"))
    rule = baselines.occupied_when_open(counts.values.max(), building.is_open(np.arange(48)))
    rival, later = replace(ours, rules={"room": rule}), counts.between(-28 * 1440)
    honest, *costs = (
        simulate(building, later, reports).cost
        for reports in (later, ours.apply(later, seed=0), rival.apply(later, seed=0))
    )
    reports = ours.apply(counts, seed=0).values[::15, 0].reshape(-1, 96)
    return worst(attack(presence, reports)), (costs[0] - honest) / (costs[1] - honest)


def test_a_crowd_keeps_most_of_its_saving():
    presence = people(24, DAYS, np.random.default_rng(0))
    advantage, price = protected(presence)
    assert advantage <= 0.15 and price < 0.5


def test_the_one_who_always_comes_first_is_hidden_too():
    rng = np.random.default_rng(1)
    presence = np.vstack([people(19, DAYS, rng), people(1, DAYS, rng, comes=0.9, arrival_h=5)])
    assert worst(attack(presence, presence.sum(axis=0))) > 0.8
    assert protected(presence)[0] <= 0.2


@pytest.mark.parametrize("ratio", [0, 0.5, 2])
def test_false_presence_is_so_many_times_the_real(ratio):
    rng = np.random.default_rng(2)
    leaving = np.where(rng.random((4000, 1)) < 0.2, rng.uniform(76, 96, (4000, 1)), 70)
    days = ((np.arange(96) >= 36) & (np.arange(96) < leaving)).astype(np.int16)
    table = FalsePresence(days, 2, range(7, 19)).added(
        np.broadcast_to(np.eye(2), (48, 2, 2, 2)), np.full(24, ratio)
    )
    table[7:19] = 0, 1
    rule = Rule(np.arange(2), np.arange(2), to_weights(table, 15))
    shown = rule.draw(days.ravel(), np.tile(np.arange(96) // 4, len(days)), rng=rng).reshape(days.shape)
    ends = [79, 83, 87]  # of the three hours after closing
    np.testing.assert_allclose(
        (shown > days)[:, ends].mean(axis=0), ratio * days[:, ends].mean(axis=0), atol=0.035
    )
