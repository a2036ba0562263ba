"""Each question with all that it advises, and the counts that each piece of advice must give."""

import os
import threading

import pytest

from hushcount.cli.inputs import ReadOptions
from hushcount.errors import InputError
from hushcount.exports.data import read_counts
from tests.exports.saving import advice_in, columns, follow_advice, refusal, save, table, timed

LAB, HALL, PIR = [0, 2, 5, 5, 7, 3], [3, 4, 2, 0, 1, 0], [0, 1, 1, 1, 0, 0]
INS, OUTS = [0, 2, 3, 0, 2, 0], [0, 0, 0, 0, 0, 4]  # which give LAB


@pytest.mark.parametrize(
    ("lines", "answers"),
    [
        (
            table("time,trakt,room,count", 1, "lab", LAB) + table("", 2, "lab", HALL),
            {"--column site=trakt": {"trakt 1 lab": LAB, "trakt 2 lab": HALL}},
        ),
        (
            table("time,lab,damper,Total", LAB, [10 * n for n in LAB], LAB),
            {"--zone lab": {"lab": LAB}},
        ),
        (
            table("time,lab,Energy lab,temp", LAB, HALL, 21.5),
            {"--zone lab": {"lab": LAB}, "--zone lab --zone 'Energy lab'": {"lab": LAB, "Energy lab": HALL}},
        ),
        (
            table("time,a,b,c,d,e,T1", LAB, LAB, LAB, LAB, HALL, 21.5),
            {"--column ignore=T1": {"a": LAB, "b": LAB, "c": LAB, "d": LAB, "e": HALL}},
        ),
        (
            table("time,lab people,S6_PIR", LAB, PIR),
            {"--zone 'lab people'": {"lab people": LAB}, "--zone '*'": {"lab people": LAB, "S6_PIR": PIR}},
        ),
        (
            table("time,zone,row,n,temp,m", "lab", [1, 2, 3, 4, 5, 6], LAB, 21.5, HALL)
            + table("", "b", 7, 1, 20, 0),
            {
                "--column count=n": {"b": [1] * 6, "lab": LAB},
                "--column count=m": {"b": [0] * 6, "lab": HALL},
                "--column site=zone": {"b n": [1] * 6, "b m": [0] * 6, "lab n": LAB, "lab m": HALL},
            },
        ),
        (
            table("time,lab,quality", LAB, [192, 192, 0, 192, 192, 192]),
            {"--good 192": {"lab": [0, 2, -1, 5, 7, 3]}, "--column ignore=quality": {"lab": LAB}},
        ),
        (
            table("time,Visitors entering the lobby,Visitors leaving", INS, OUTS),
            {"--column 'in=Visitors entering the lobby' --column 'out=Visitors leaving'": {"building": LAB}},
        ),
        (
            table("time,name,in,out", "a", INS, OUTS) + table("", "b", INS, OUTS),
            {
                "--column door=name": {"building": [2 * n for n in LAB]},
                "--column zone=name": {"a": LAB, "b": LAB},
            },
        ),
        (table("time,room,count", "lab", LAB) + table("", "lab", HALL), {}),
        (table("time,lab", [-1, -2, -3, -4, 1, 2]), {}),
        (table("time,temperature", [21, 22] * 3), {}),
    ],
)
def test_all_advice_gives_the_right_counts(tmp_path, lines, answers):
    path = save(tmp_path, lines)
    assert {text: columns(follow_advice(path, None, text)) for text in answers} == answers
    is_sure = list(answers) == ["--column site=trakt"]  # the one table that can be read in one way only
    assert list(advice_in(refusal(path, None))) == list(answers) * is_sure


def test_questions_come_one_at_a_time(tmp_path):
    path = save(
        tmp_path, [line.replace("2024-01-15", "03/04/2024") for line in table("time,lab", [*LAB[:5], -3])]
    )
    assert "--date-order dmy (one more question follows)" in refusal(path, "more than one way")
    counts = follow_advice(path, "not a head count", "--on-invalid skip", date_order="dmy")
    assert columns(counts) == {"lab": [*LAB[:5], -1]}


def test_a_question_shows_the_columns(tmp_path):
    lines = refusal(save(tmp_path, table("time,lab,Energy lab,temp", LAB, HALL, 21.5)), None).split("\n")
    assert lines[1:6] == [
        "  Column      Some values          Taken for",
        "  time        2024-01-15 08:00:00  time",
        "  lab         0, 2, 5, 7, 3        head counts",
        "  Energy lab  3, 4, 2, 0, 1        ?",
        "  temp        21.5                 it measures something else",
    ]


@pytest.mark.parametrize("layout", ["wide", "long"])
def test_a_question_about_many_long_names_fits_a_screen(tmp_path, layout):
    names = [
        f"Campus_North/Tower_{'B' * 60}/\x1b[2JAHU{n}/{'Heating stage' if n % 2 else 'VAV'} {n}"
        for n in range(300)
    ]
    lines = table(",".join(["time", *names]), *[LAB] * 300)
    if layout == "long":
        lines = ["time,point,value", *(line for name in names for line in table("", name, LAB))]
    lines = refusal(save(tmp_path, lines), "cannot tell").replace(str(tmp_path), "").split("\n")
    assert sum(1 + len(line) // 100 for line in lines) <= 24
    assert not advice_in("".join(lines)) and "\x1b" not in "".join(lines)


def test_to_pass_over_rows_is_not_advised_where_it_would_merge_two_rooms(tmp_path):
    rooms = [[1] * 40, [1] * 34 + [2] * 6]
    both = save(tmp_path, timed("time,count", rooms[0]) + timed("", rooms[1])[1:])
    apart = [save(tmp_path, timed("time,a,b", [f"{n},0" for n in room]), f"{room[-1]}.csv") for room in rooms]
    assert "skip" not in refusal(both, "one time") + refusal(apart, "differ")


def test_each_answer_shows_what_it_gives(tmp_path):
    first, second = advice_in(refusal(save(tmp_path, ["time,a", "03/04/2024 08:00,4"]), None)).values()
    assert '"a" with mean 4, most 4; Wed 2024-04-03' in first
    assert "Mon 2024-03-04" in second


def test_advice_for_one_file_loses_no_other(tmp_path):
    paths = [
        save(tmp_path, table("time,lab,T1", LAB, 21.5)),
        save(tmp_path, table("time,hall", HALL), "b.csv"),
    ]
    assert columns(follow_advice(paths, "cannot tell", "--column ignore=T1")) == {"lab": LAB, "hall": HALL}


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_advice_is_tried_on_a_pipe_too(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=["time,a\n03/04/2024 08:00,4\n"], daemon=True).start()
    assert len(advice_in(refusal(pipe, "more than one way"))) == 2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": {"ignore": "nothing"}}, 'names "nothing"'),
        ({"columns": {"door": "b"}}, "entries and exits"),
        ({"columns": {"time": ["a", "b"]}}, "just one"),
        ({"colums": {}}, "`colums` is not an option"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        read_counts(save(tmp_path, table("time,a,b", LAB, HALL)), **options)


def test_readings_take_the_hold_that_they_ask_for(tmp_path):
    path = save(
        tmp_path, timed("time,a", [400, 400, None, None, 400, 500, None, 500, 500, *[None] * 3, 600, 600])
    )
    with pytest.raises(InputError, match=r"(?s)hold=.until-next.*inspect FILE --readings"):
        ReadOptions().readings(path)
    assert ReadOptions(hold="until-next", zone=["lab"]).readings(path).values[:, 0].tolist() == (
        [400] * 5 + [500] * 7 + [600] * 2
    )


def test_options_for_the_counts_leave_plain_readings_alone(tmp_path):
    path = save(tmp_path, timed("time,outdoor_c", [1.5, 2, 2], 60))
    readings = ReadOptions(hold="15min", column=["time=Zeit"]).readings(path)
    assert readings.values[:, 0].tolist() == [1.5] * 60 + [2] * 120
