import numpy as np
import pytest

import hushcount as hc
from hushcount.attacks.attendance.visits import tally_visits

MONDAY = 4 * 1440


def desk(weeks, seed, visit_days=np.inf):
    """There from 9 to 17, and once in `visit_days` at night, on a day off, and for two hours past closing."""
    rng, values = np.random.default_rng(seed), np.zeros((weeks, 7, 1440), int)
    values[:, :5, 540:1020] = 1
    for days, first, stop in ((range(5), 200, 260), (range(5, 7), 700, 850), (range(5), 1020, 1260)):
        for week in np.flatnonzero(rng.random(weeks) < 7 / visit_days):
            values[week, rng.choice(days), first:stop] = 1
    return hc.Counts(MONDAY, ("desk",), values.reshape(-1, 1))


@pytest.mark.parametrize(
    ("earlier_days", "later_days", "options"),
    [(np.inf, 14, {}), (7, 7, {}), (7, 7, {"seal": "opening", "extra_cost": 1.0})],
    ids=["a new habit", "an old habit", "sealed"],
)
def test_each_kind_of_visit_keeps_its_share_on_unseen_days(earlier_days, later_days, options):
    train, test = desk(8, 0, earlier_days), desk(100, 1, later_days)
    mechanism = hc.design(train, budget=hc.Budget(deniability=0.5, **options))
    reports, is_open = mechanism.runs(test, range(3))[..., 0], np.isin(np.arange(48), range(7, 19))
    real, decoys = tally_visits(test.column("desk"), reports, test.slots(mechanism.calendar), is_open)
    assert real.min() > 35 and (decoys / (real + decoys)).min() > 0.42
    assert hc.audit(mechanism).zones["desk"].worst_false_empty == 0


@pytest.mark.parametrize("hours", [[0, 24], [6, 24], [0, 8]])
def test_any_opening_hours_get_decoys(hours):
    counts = desk(2, 0)
    building = hc.Building.for_counts(counts, settings={"opening_hours": hours})
    rule = hc.design(counts, building, hc.Budget(deniability=0.5)).rules["desk"]
    assert 0 < rule.matrix(24 + 12)[0, 1] < 0.1
