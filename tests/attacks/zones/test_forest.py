import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesClassifier

from hushcount.attacks.zones.forest import Forest, ForestSize
from hushcount.attacks.zones.windows import filled, window_means

EFFORT = ForestSize(trees=20, rows=3000, tries=10, leaf=6)


def test_it_is_as_good_as_scikit_learns():
    rng = np.random.default_rng(0)
    features = rng.standard_normal((8000, 8))
    counts = np.clip(
        1 + features[:, 0] * features[:, 1] + features[:, 2] + rng.normal(0, 0.3, 8000), 0, 4
    ).astype(int)
    ours = Forest.fit(features[:4000], counts[:4000], EFFORT, rng).guess(features[None, 4000:]).mode[0]
    peer = ExtraTreesClassifier(20, min_samples_leaf=6, max_features=None, bootstrap=True, random_state=0)
    theirs = peer.fit(features[:4000], counts[:4000]).score(features[4000:], counts[4000:])
    assert (ours == counts[4000:]).mean() > theirs - 0.02 > 0.6


def test_with_nothing_to_split_on_it_gives_the_mode_and_the_median():
    counts = np.repeat([0, 2, 3], [400, 300, 300])
    guess = Forest.fit(np.ones((1000, 2)), counts, EFFORT, np.random.default_rng(0)).guess(np.ones((1, 1, 2)))
    assert (guess.mode.item(), guess.median.item()) == (0, 2)


@pytest.mark.parametrize("features", [1, 7, 8, 9, 70])
def test_it_finds_the_one_feature_that_tells_wherever_that_is(features):
    rng = np.random.default_rng(features)
    for telling in {0, features // 2, features - 1}:
        table = rng.integers(20, size=(3100, features))
        counts = 19 * (table[:, telling] > 9)
        guess = Forest.fit(table[:2000], counts[:2000], EFFORT, rng).guess(table[None, 2000:])
        assert (guess.mode[0] == counts[2000:]).mean() > 0.9


def test_window_means_equal_plain_means():
    series, windows = np.random.default_rng(0).random(30), ((0, 0), (-3, 2), (4, 9), (-40, -35))
    for (first, last), means in zip(windows, window_means(series, np.arange(30), windows), strict=True):
        plain = [series.take(range(at + first, at + last + 1), mode="clip").mean() for at in range(30)]
        np.testing.assert_allclose(means, plain, rtol=1e-6)


def test_gaps_are_bridged():
    series = np.array([-1, 2, -1, 6])
    assert filled(series, series >= 0).tolist() == [2, 2, 4, 6]
