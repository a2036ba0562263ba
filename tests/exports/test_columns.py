"""What is made of each column, and of each file, without a question."""

from datetime import timedelta

import pytest

from hushcount.exports.data import read_counts, read_readings, read_traces
from tests.exports.saving import START, columns, follow_advice, places, save, table, timed

LAB, HALL, PIR = [0, 2, 5, 5, 7, 3], [3, 4, 2, 0, 1, 0], [0, 1, 1, 1, 0, 0]
INS, OUTS = [0, 2, 3, 0, 2, 0], [0, 0, 0, 0, 0, 4]  # which give LAB
DOWN, GAP = ["ok", "ok", "down", "ok", "ok", "ok"], [0, 2, -1, 5, 7, 3]


@pytest.mark.parametrize(
    ("lines", "zones"),
    [
        (
            table("time,Trakt,room,count", "a", "k", LAB) + table("", "b", "k", HALL),
            {"a k": LAB, "b k": HALL},
        ),
        (table("time,floor,room,count", 1, "a", LAB) + table("", 2, "b", HALL), {"a": LAB, "b": HALL}),
        (
            table("time,site,a,b", "N", LAB, HALL) + table("", "S", HALL, LAB),
            {"N a": LAB, "N b": HALL, "S a": HALL, "S b": LAB},
        ),
        (table("time,room,count,weather", "a", LAB, ["sun"] * 3 + ["rain"] * 3), {"a": LAB}),
        (table("time,a,b,device", LAB, HALL, "d1"), {"a": LAB, "b": HALL}),
        (table("time,a,k,is_open,week_no", LAB, [7, 8, 9, 10, 11, 12], PIR, 3), {"a": LAB}),
        (table("time,S6_PIR,Room_Occupancy_Count", PIR, LAB), {"Room_Occupancy_Count": LAB}),
        (table("time,room,value,occupant_number", "a", HALL, LAB), {"a": LAB}),
        (table("time,a,a status,b,b status", LAB, DOWN, HALL, "ok"), {"a": GAP, "b": HALL}),
        (table("time,a,Status,b,Status", LAB, DOWN, HALL, "ok"), {"a": GAP, "b": HALL}),
        (table("time,a,Quality", LAB, ["", "", "estimated", "", "", ""]), {"a": GAP}),
        (table("time,a,Zustand", LAB, DOWN), {"a": GAP}),
        (table("time,a,fan status", LAB, DOWN), {"a": LAB}),
        (table("time,IS 101,IS office,Mac", LAB, HALL, PIR), {"IS 101": LAB, "IS office": HALL, "Mac": PIR}),
        (table("time,Counter name,occupancy,in,out", 7, "", INS, OUTS), {"building": LAB}),
        (table("time,type,count", "in", INS) + table("", "out", OUTS), {"building": LAB}),
        (["# ch1 = lab people", "# ch2 = lab CO2", *table("time,ch1,ch2", LAB, HALL)], {"lab people": LAB}),
    ],
)
def test_a_table(tmp_path, lines, zones):
    assert columns(read_counts(save(tmp_path, lines))) == zones


@pytest.mark.parametrize(
    "names",
    ["peoplein,peopleout", "INCOUNT,OUTCOUNT", "lobbyin,lobbyout", "Walked in,Walked out", "entered,left"],
)
def test_entries_and_exits_by_any_name(tmp_path, names):
    assert list(columns(read_counts(save(tmp_path, table(f"time,{names}", INS, OUTS)))).values()) == [LAB]


@pytest.mark.parametrize(
    ("files", "options", "zones"),
    [
        ({"entries": table("time,count", INS), "exits": table("time,count", OUTS)}, {}, {"building": LAB}),
        ({"lab_in": table("time,value", INS), "lab_out": table("time,value", OUTS)}, {}, {"lab": LAB}),
        ({"a": table("time,in", INS), "b": table("time,out", OUTS)}, {}, {"building": LAB}),
        (
            {"north": table("time,in,out", INS, 0), "south": table("time,in,out", 0, OUTS)},
            {"columns": {"door": "FILE"}},
            {"building": LAB},
        ),
        (
            {
                "a": table("time,site,room,count", "N", "k", LAB),
                "b": table("time,site,room,count", "S", "k", HALL),
            },
            {},
            {"N k": LAB, "S k": HALL},
        ),
    ],
)
def test_several_files(tmp_path, files, options, zones):
    paths = [save(tmp_path, lines, f"{name}.csv") for name, lines in files.items()]
    assert columns(read_counts(paths, **options)) == zones


def test_a_file_of_entries_alone_is_asked_about(tmp_path):
    path = save(tmp_path, table("time,count", LAB), "entries.csv")
    assert columns(follow_advice(path, "one direction", "--zone '*'")) == {"count": LAB}


def test_a_flag_that_follows_the_date_is_asked_about(tmp_path):
    path = save(
        tmp_path, timed("time,lab,kzq", [f"{h % 24 // 7},{int(h // 24 in (1, 2))}" for h in range(96)], 60)
    )
    assert follow_advice(path, "never change within a day", "--zone lab").zones == ("lab",)


@pytest.mark.parametrize("hours", [(10, 11), (10, 11, 58, 59), (93, 94, 95)])
def test_a_room_that_is_seldom_used_is_no_flag(tmp_path, hours):
    path = save(tmp_path, timed("time,lab,kzq", [f"{h % 24 // 7},{int(h in hours)}" for h in range(96)], 60))
    assert read_counts(path).column("kzq").sum() == 60 * len(hours)


def test_a_floor_is_part_of_a_place(tmp_path):
    path = save(tmp_path, timed("time,person,floor,room", ["ann,1,k", "ann,2,k", "ann,2,outside"]))
    assert places(read_traces(path)) == {"ann": ["floor 1 k", "floor 2 k", "outside"]}


def test_readings_may_be_long(tmp_path):
    readings = read_readings(save(tmp_path, timed("time,room,co2", ["a,410.5", "a,420"])))
    assert (readings.zones, readings.values.tolist()) == (("a",), [[410.5], [420]])


def test_a_short_visit_is_kept_for_its_minute_alone(tmp_path):
    rows = {0: 0, 65: 2, 80: 0, 250: 1, 310: 0, 500: 0}
    path = save(tmp_path, ["time,a", *(f"{START + timedelta(seconds=s)},{n}" for s, n in rows.items())])
    assert columns(read_counts(path)) == {"a": [0, 2, 0, 0, 1, 0, 0, 0, 0]}


@pytest.mark.parametrize("second", [0, 30, 57, 58, 59])
def test_jitter_is_no_gap_at_any_second(tmp_path, second):
    times = [START + timedelta(seconds=60 * i + second + (0, -1, 1, 2, -2)[i % 5]) for i in range(30)]
    assert read_counts(save(tmp_path, ["time,a", *(f"{time},1" for time in times)])).known.all()
