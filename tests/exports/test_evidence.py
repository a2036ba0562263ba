"""A name alone neither drops a room nor makes two rooms a door."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hushcount.exports.data import read_counts, read_readings
from tests.exports.saving import columns, follow_advice, refusal, save, timed

C, D = np.array([[0, 1, 1, 2, 3, 3, 2, 2, 1, 0, 0, 1], [2, 2, 0, 0, 1, 4, 4, 3, 0, 0, 1, 1]])
INS, OUTS = (np.maximum(sign * np.diff(C, prepend=0), 0) for sign in (1, -1))
ROOM = st.lists(st.integers(0, 3), min_size=12, max_size=12)


def wide(names, *series):
    return timed(f"time,{names}", [",".join(map(str, row)) for row in zip(*series, strict=True)])


def long(names, *series):
    rows = (
        timed("", [f"{name},{n}" for n in one])[1:]
        for name, one in zip(names.split(","), series, strict=True)
    )
    return ["time,room,count", *(row for zone in rows for row in zone)]


@pytest.mark.parametrize("names", ["Anna,Max,Min", "Check in,Check out,Lobby"])
@given(st.tuples(ROOM, ROOM, ROOM))
def test_any_values_under_these_names_are_asked_about(tmp_path_factory, names, rooms):
    path = save(tmp_path_factory.mktemp("rooms"), wide(names, *rooms))
    assert "--zone" in refusal(path, names.split(",")[1])
    assert columns(read_counts(path, zones="*")) == dict(zip(names.split(","), rooms, strict=True))


@pytest.mark.parametrize("layout", [wide, long])
@pytest.mark.parametrize(
    ("name", "summary"),
    [("Max", np.maximum(C, D)), ("Min", np.minimum(C, D)), ("Total", C + D), ("avg", (C + D) / 2)],
)
def test_a_summary_is_left_out_only_if_it_is_one(tmp_path, layout, name, summary):
    assert read_counts(save(tmp_path, layout(f"a,b,{name}", C, D, summary))).zones == ("a", "b")
    path = save(tmp_path, layout(f"a,b,{name}", C, D, C[::-1]))
    assert len(follow_advice(path, name, "--zone '*'").zones) == 3


def test_readings_of_max_are_not_dropped(tmp_path):
    with pytest.raises(ValueError, match='"Max", "Min" as readings'):
        read_readings(save(tmp_path, wide("Anna,Max,Min", 400 + C, 400 + D, 400 + C[::-1])))


@pytest.mark.parametrize(
    ("values", "is_room"),
    [(np.arange(12) % 6, False), (np.arange(12) % 2 * 30, False), (0 * C, False), (D, True)],
)
def test_a_part_of_the_clock_or_a_floor(tmp_path, values, is_room):
    path = save(tmp_path, wide("First,Second", C, values))
    counts = follow_advice(path, "Second", "--zone '*'") if is_room else read_counts(path)
    assert len(counts.zones) == 1 + is_room


@pytest.mark.parametrize(
    "names",
    [
        "Check in,Check out",
        "cntin1,cntout1",
        "sumincoming,sumoutgoing",
        "A to B,B to A",
        "Eingang,Ausgang",
        "Forward,Backward",
    ],
)
def test_a_pair_is_a_door_only_if_people_come_before_they_leave(tmp_path, names):
    assert read_counts(save(tmp_path, wide(names, INS, OUTS))).values[:, 0].tolist() == C.tolist()
    path, zones = save(tmp_path, wide(names, C, D)), names.split(",")
    counts = follow_advice(path, "ways in and out", *(f"--zone '{zone}'" for zone in zones))
    assert counts.values.T.tolist() == [C.tolist(), D.tolist()]


def test_rooms_that_fill_one_after_the_other_are_no_door(tmp_path):
    refusal(save(tmp_path, wide("Check in,Check out", np.repeat([*C, 0], 9), np.repeat([0, *C], 9))), "stay")


def test_a_room_beside_a_door_is_not_dropped(tmp_path):
    assert read_counts(save(tmp_path, wide("in,out,traffic", INS, OUTS, INS + OUTS))).zones == ("building",)
    path = save(tmp_path, wide("in,out,Lobby", INS, OUTS, D))
    assert columns(follow_advice(path, "door", "--column in=in --column out=out")) == {"building": C.tolist()}
    refusal(save(tmp_path, wide("Check in,Check out,Lobby people", C, D, D)), "or rooms")


@pytest.mark.parametrize(
    ("names", "values"), [("Lobby,Temp office", D + 1), ("Lab people,Temp office people", D)]
)
def test_a_room_that_is_named_like_a_measure_is_asked_about(tmp_path, names, values):
    path = save(tmp_path, wide(names, C, values))
    assert read_counts(path, zones="*").values[:, 1].tolist() == values.tolist()
    refusal(path, "cannot tell whether to read .Temp office")


@pytest.mark.parametrize("title", ["Room B", "Room:,B", "# Room B"])
def test_a_title_between_the_rows_is_not_skipped(tmp_path, title):
    lines = wide("people", C)
    assert "--" not in refusal(save(tmp_path, [*lines[::2], title, *lines[1::2]]), "title of another zone")
