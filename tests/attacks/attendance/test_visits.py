import numpy as np
import pytest

from hushcount.attacks.attendance.visits import KindScore, VisitScore, tally_visits

IS_OPEN = np.isin(np.arange(48), range(7, 19))


def test_each_visit_is_tallied_by_its_kind():
    slots = np.array([*range(24), *range(24), *range(24, 48)]).repeat(4)  # Thursday to Saturday

    def there(*hours):
        return np.any(
            [(np.arange(288) / 4 >= first) & (np.arange(288) / 4 < stop) for first, stop in hours], 0
        )

    true = there((6, 17), (33, 43.25), (58, 59))
    shown = there((2, 3), (5, 20), (31, 43.75), (45, 46), (57, 60), (62, 63), (65, 66))
    real, decoys = tally_visits(true, shown[None], slots, IS_OPEN, 15)
    assert (real.tolist(), decoys.tolist()) == ([1, 1, 1, 0], [2, 2, 1, 1])


def test_a_kind_that_falls_short_is_named_with_its_reason():
    earlier, unseen = [[10, 10, 30, 1], [10, 10, 5, 1]], [[5, 20, 15, 1], [5, 5, 3, 0]]
    score = VisitScore(np.zeros(0, bool), np.zeros((2, 0)), np.array([earlier, unseen]), np.array([100, 50]))
    kinds = score.by_kind(0.5)
    assert kinds["nights"] == KindScore(10, 0.5, None) and kinds["long_stays"] == KindScore(1, None, None)
    assert (
        kinds["days_off"].shortfall == "there were 20 real ones, where the earlier days led one to expect 5"
    )
    assert "too little room" in kinds["staying_on"].shortfall
    assert score.weakest_kind == "staying_on"
    pooled = VisitScore(np.zeros(0, bool), np.zeros((2, 0))) + score + score
    assert (
        pooled.by_kind(0.5)["days_off"].visits,
        pooled.by_kind(0.5)["days_off"].decoy_share,
    ) == pytest.approx((50, 0.2))
