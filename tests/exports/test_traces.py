"""Traces as moves, as stays and as a column a person."""

import logging
from datetime import timedelta

import pytest

from hushcount.errors import InputError
from hushcount.exports.data import read_counts, read_traces
from tests.exports.saving import START, columns, follow_advice, places, save, timed

PLACES = {"ann": ["lab", "lab", "outside", "101"], "bo": ["outside", "101", "101", "101"]}
MOVES = ["08:00,ann,lab", "08:01,bo,101", "08:02,ann,Outside", "08:03,ann,101"]
STAYS = ["ann,lab,08:00,08:02", "ann,101,08:03,08:04", "bo,101,08:01,"]


def dated(header, rows):
    return [header, *(row.replace("08:", "2024-01-15 08:") for row in rows)]


@pytest.mark.parametrize(
    "lines",
    [
        dated("time,person,zone", MOVES),
        dated("Timestamp,Name,Room", MOVES[::-1]),
        dated("person,zone,start,end", STAYS),
        dated("Employee,Location,Check in,Check out", STAYS),
        ["date,person,zone,from,to", *(f"2024-01-15,{row}" for row in STAYS)],
        timed("time,ann,bo", ["lab,away", "lab,101", "outside,101", "101,101"]),
    ],
)
def test_every_layout_gives_the_same_places(tmp_path, lines):
    path = save(tmp_path, lines)
    assert places(read_traces(path)) == PLACES
    assert columns(read_counts(path)) == {"101": [0, 1, 1, 2], "lab": [1, 1, 0, 0]}


def test_a_late_first_row_is_said(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    read_traces(save(tmp_path, dated("time,person,zone", MOVES)))
    assert "1 of 2 people count as outside until their first row" in caplog.text


def test_of_several_moves_in_a_minute_the_last_counts(tmp_path):
    rows = ["08:00:50,ann,b", "08:00:10,ann,a", "08:02,ann,c", "08:02,ann,a"]
    assert places(read_traces(save(tmp_path, dated("time,person,zone", rows)))) == {"ann": ["b", "b", "a"]}


def test_an_unknown_place_makes_the_counts_unknown(tmp_path):
    path = save(tmp_path, timed("time,person,zone", ["ann,a", "ann,", "ann,unknown", "ann,a"]))
    assert columns(read_counts(path)) == {"a": [1, -1, -1, 1]}


def test_a_gap_in_sampled_places_is_unknown(tmp_path):
    path = save(tmp_path, timed("time,person,zone", ["ann,a"] * 6 + [None, "ann,a"]))
    assert places(read_traces(path)) == {"ann": ["a"] * 6 + [None, "a"]}


def test_strange_names_are_asked_about(tmp_path):
    path = save(tmp_path, dated("time,wer,wo", [row.replace("101", "hall") for row in MOVES]))
    assert follow_advice(path, "hold words", "--column person=wer", "--column zone=wo").people == (
        "ann",
        "bo",
    )
    path = save(tmp_path, dated("person,zone,login,logoff", STAYS))
    assert places(follow_advice(path, "two times", "--column start=login", "--column end=logoff")) == PLACES
    path = save(tmp_path, timed("time,ann,bo", ["a,c", "b,d"]))
    assert follow_advice(path, "hold words", "--column 'person=*'").people == ("ann", "bo")


def test_a_stay_that_ends_before_it_starts_is_refused(tmp_path):
    path = save(tmp_path, dated("person,zone,start,end", ["ann,a,08:00,08:01", "ann,a,08:02,08:01"]))
    assert places(follow_advice(path, "line 3", "--on-invalid skip")) == {"ann": ["a", "outside", None]}


def test_files_join_where_they_follow_each_other(tmp_path):
    halves = [
        save(tmp_path, dated("time,person,zone", rows), f"{i}.csv")
        for i, rows in enumerate([MOVES[:2], MOVES[2:]])
    ]
    assert places(read_traces(halves))["ann"] == PLACES["ann"]
    tomorrow = save(tmp_path, timed("time,person,zone", ["cy,lab"], start=START + timedelta(days=1)))
    joined = places(read_traces([halves[0], tomorrow]))
    assert joined["cy"] == ["outside"] * 2 + [None] * 1438 + ["lab"]
    assert joined["ann"][-1] == "outside"


def test_counts_are_not_traces(tmp_path):
    counts, traces = (
        save(tmp_path, timed("time,a", [1])),
        save(tmp_path, dated("time,person,zone", MOVES), "t.csv"),
    )
    with pytest.raises(InputError, match="traces are needed"):
        read_traces(counts)
    with pytest.raises(InputError, match="one holds counts and one traces"):
        read_counts([counts, traces])


def test_a_badge_readers_way_out_leads_outside(tmp_path):
    path = save(tmp_path, timed("time,badge,room,event", ["7,a,enter", "7,a,exit", "7,b,enter"]))
    assert places(read_traces(path)) == {"7": ["a", "outside", "b"]}


def test_stays_with_a_duration_are_not_taken_for_moves(tmp_path):
    path = save(tmp_path, timed("time,person,zone,duration", ["ann,a,5"]))
    assert follow_advice(path, "no end", "--column time=time").people == ("ann",)
