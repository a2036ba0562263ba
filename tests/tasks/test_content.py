import json
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from hushcount.errors import BudgetError
from hushcount.occupancy.clock import Calendar
from hushcount.occupancy.counts import Counts
from hushcount.privacy import baselines
from hushcount.privacy.mechanism import Mechanism
from hushcount.tasks.content import OpaqueError, digest, from_bytes, to_bytes

COUNTS = Counts(0, ("a", "b"), np.array([[0, 1], [2, 3]]))


def test_data_comes_back_as_it_was():
    calendar = Calendar(holidays=(date(2025, 12, 25),))
    mechanism = Mechanism("noise", {"a": baselines.geometric(3, 1.0)}, 15, calendar)
    value = [
        mechanism,
        BudgetError("too small"),
        {(1, None): np.float32(0.5)},
        float("inf"),
        np.zeros((0, 2)),
        np.float64(0.1),
    ]
    again, error, table, infinity, nothing, tenth = from_bytes(to_bytes(value))
    assert (type(tenth), tenth) == (np.float64, 0.1)
    assert nothing.shape == (0, 2)
    assert again.calendar == calendar
    assert np.array_equal(again.rules["a"].weights, mechanism.rules["a"].weights)
    assert (type(error), str(error)) == (BudgetError, "too small")
    assert (table, infinity) == ({(1, None): 0.5}, float("inf"))


def test_any_change_of_content_changes_the_digest():
    values = [
        COUNTS,
        replace(COUNTS, start_minute=1),
        replace(COUNTS, zones=("b", "a")),
        replace(COUNTS, values=COUNTS.values.T),
        *(np.zeros(4), np.zeros((2, 2)), np.zeros(4, int)),
        *(1, 1.0, np.float64(1), True, "1", [1], (1,), ["list", [1]]),
        *(baselines.uniform, baselines.rounded),
    ]
    assert len({digest(value) for value in values}) == len(values)
    assert digest(COUNTS) == digest(replace(COUNTS, values=np.asfortranarray(COUNTS.values)))


@dataclass
class UsersOwn:
    width: int


@pytest.mark.parametrize("value", [UsersOwn(1), lambda: 0, Path("counts.csv"), np.array([None])])
def test_what_may_change_unseen_has_no_digest(value):
    with pytest.raises(OpaqueError):
        digest(value)


@pytest.mark.parametrize(
    "tree",
    [
        ["record", "pathlib:Path", []],
        ["record", "hushcount.formats.atomic:Path", []],
        ["error", "hushcount.occupancy.counts:Counts", None],
        ["call", "hushcount.privacy.baselines:uniform"],
    ],
)
def test_only_our_own_records_are_rebuilt(tree):
    with pytest.raises(OpaqueError):
        from_bytes(json.dumps([tree, []]).encode() + b"\n")
