"""Each fault, put into a sound office, is found, and no other."""

import numpy as np
import pytest

from hushcount.exports.health import find_signs
from hushcount.occupancy.counts import Counts
from hushcount.occupancy.synth import synthetic_office

MINUTES = np.arange(21 * 1440)
SOUND = np.tile(np.repeat([0] * 8 + [2, 5, 6, 6, 3, 6, 5, 4, 1] + [0] * 7, 60), 21)


@pytest.mark.parametrize(
    ("values", "kinds"),
    [
        (SOUND, []),
        (np.where(MINUTES % 2000 < 900, -1, SOUND), []),
        (np.where((MINUTES > 3000) & (MINUTES < 5000), 4, SOUND), ["stuck"]),
        (np.where(MINUTES > 3000, 0, SOUND), ["stuck"]),
        (SOUND + MINUTES // 1440 // 2, ["drifting", "occupied_every_night"]),
        (SOUND + MINUTES // 1440 % 7 * 2, ["drifting", "occupied_every_night"]),
        (SOUND + 1, ["occupied_every_night"]),
        (SOUND * 100, ["too_many"]),
        (np.minimum(SOUND, 1), ["presence_only"]),
        (SOUND * 0, ["always_empty"]),
        (SOUND * 0 - 1, ["never_known"]),
    ],
)
def test_signs(values, kinds):
    assert [sign.kind for sign in find_signs(Counts(0, ("a",), values[:, None]), 300)["a"]] == kinds


def test_a_generated_office_is_sound():
    assert not any(find_signs(synthetic_office(days=14).counts(), 300).values())
