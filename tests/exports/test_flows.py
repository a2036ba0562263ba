"""Door flows, against the counts that they were made from."""

from datetime import datetime

import numpy as np
import pytest

from hushcount.exports.data import read_counts
from tests.exports.saving import columns, follow_advice, save, timed

MIDNIGHT = datetime(2024, 1, 15)
DAY = [0] * 7 + [4, 20, 36, 40, 40, 20, 36, 40, 36, 24, 8] + [0] * 6
TRUE = np.array(DAY * 4)
INS, OUTS = (np.maximum(sign * np.diff(TRUE, prepend=0), 0) for sign in (1, -1))


def hourly(header, *series, start=MIDNIGHT):
    return timed(header, [",".join(map(str, row)) for row in zip(*series, strict=True)], 60, start)


@pytest.mark.parametrize(
    "lines",
    [
        hourly("time,In,Out", INS, OUTS),
        hourly("time,Hall exits,Hall entries", OUTS, INS),
        hourly("time,zone,people_in,people_out", ["hall"] * 96, INS, OUTS),
        hourly("time,total in,total out", 50_000 + INS.cumsum(), 49_000 + OUTS.cumsum()),
        hourly("time,in,out", INS.reshape(4, -1).cumsum(1).ravel(), OUTS.reshape(4, -1).cumsum(1).ravel()),
        hourly("time,direction,count", ["IN"] * 96, INS) + hourly("", ["out"] * 96, OUTS)[1:],
        hourly("time,door,in,out", ["north"] * 96, INS, 0 * INS)
        + hourly("", ["south"] * 96, 0 * INS, OUTS)[1:],
    ],
)
def test_flows_that_balance_give_the_true_counts(tmp_path, lines):
    assert read_counts(save(tmp_path, lines)).values[::60, 0].tolist() == TRUE.tolist()


def test_drift_is_taken_out_each_day(tmp_path):
    seen = OUTS * 3 // 4
    assert (INS - seen).sum() == 60
    counts = read_counts(save(tmp_path, hourly("time,in,out", INS, seen))).values[::60, 0]
    assert abs(counts - TRUE).max() <= 5
    assert not counts[TRUE == 0].any()


def test_after_a_gap_the_count_is_unknown_until_the_night(tmp_path):
    lines = hourly("time,in,out", INS, OUTS)
    del lines[1 + 10]
    counts = read_counts(save(tmp_path, lines)).values[::60, 0]
    assert counts.tolist() == [*TRUE[:10], *[-1] * 18, *TRUE[28:]]


def test_a_log_of_passings_has_no_gaps(tmp_path):
    path = save(tmp_path, timed("time,in,out", ["1,0", None, None, "2,0", "0,1", *[None] * 5, "0,1"]))
    assert columns(read_counts(path)) == {"building": [1, 1, 1, 3, *[2] * 6, 1]}


def test_coded_directions_are_asked_about(tmp_path):
    path = save(tmp_path, hourly("time,direction,count", [2] * 96, INS) + hourly("", [1] * 96, OUTS)[1:])
    assert follow_advice(path, "the way in", "--inward 2").values[::60, 0].tolist() == TRUE.tolist()


def test_one_direction_is_no_head_count(tmp_path):
    counts = follow_advice(save(tmp_path, hourly("time,entries", INS)), "one direction", "--zone entries")
    assert counts.values[::60, 0].tolist() == INS.tolist()


def test_flows_are_named_by_option(tmp_path):
    path = save(tmp_path, hourly("time,A,B", OUTS, INS))
    assert read_counts(path, columns={"in": "B", "out": "A"}).values[::60, 0].tolist() == TRUE.tolist()
