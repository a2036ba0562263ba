"""Which numbers are head counts, and which minutes they fill."""

import logging
import shlex

import pytest

from hushcount.errors import InputError
from hushcount.exports.data import read_counts
from tests.exports.saving import START, columns, follow_advice, save, timed


@pytest.mark.parametrize("cell", ["", "NaN", "unavailable", "unknown", "n/a", "null", "#N/A", "#DIV/0!", "-"])
def test_no_reading_is_unknown(tmp_path, cell):
    assert columns(read_counts(save(tmp_path, timed("time,a", [2, cell, 0])))) == {"a": [2, -1, 0]}


@pytest.mark.parametrize("cell", ["-3", "65535", "inf", "many"])
def test_a_wrong_count_is_refused_or_unknown(tmp_path, cell):
    path = save(tmp_path, timed("time,Room 2", [2, cell, 0]))
    counts = follow_advice(path, f'line 3, column "Room 2": "{cell}"', "--on-invalid skip")
    assert columns(counts) == {"Room 2": [2, -1, 0]}


def test_fractions_round_to_the_nearest_but_never_to_empty(tmp_path):
    path = save(tmp_path, timed("time,a", [1e-9, 0.2, 1.49, 1.5, 2.5, "-0.0"]))
    assert columns(read_counts(path)) == {"a": [0, 1, 1, 2, 3, 0]}


def test_presence_is_one_or_none(tmp_path):
    path = save(tmp_path, timed("time,a,b", ["on,TRUE", "Off,false", "Occupied,yes"]))
    assert columns(read_counts(path)) == {"a": [1, 0, 1], "b": [1, 0, 1]}


def test_zones_that_are_always_empty_or_never_known_stay(tmp_path, caplog):
    assert columns(read_counts(save(tmp_path, timed("time,a,b", ["0,", "0,"])))) == {
        "a": [0, 0],
        "b": [-1, -1],
    }
    assert 'no reading at all of "b"' in caplog.text


def test_a_reading_with_a_faulty_status_is_unknown(tmp_path):
    path = save(
        tmp_path, timed("Timestamp,Trend Flags,Status,Value", ["{ },{ok},2", "{ },{down},0", "{ },{ok},1"])
    )
    assert columns(read_counts(path)) == {"Value": [2, -1, 1]}


@pytest.mark.parametrize(
    ("header", "rows", "zones"),
    [
        (
            "ZoneTemp,CO2,occupant_count,occupant_presence,wifi",
            ["21.5,410,0,0,0", "22,500,2,1,3"],
            ["occupant_count"],
        ),
        (
            "lab people,lab temp,hall people,hall occupancy %",
            ["0,21,1,0", "2,22,0,9"],
            ["lab people", "hall people"],
        ),
        ("a,b,outdoor temperature,Total,weekday", ["0,1,-2.5,1,0", "2,2,-1,4,0"], ["a", "b"]),
        ("room,area,101", ["0,1,2", "3,4,5"], ["room", "area", "101"]),
        ("Break out,Drop in", ["0,1", "3,4"], ["Break out", "Drop in"]),
        ("in,out,occupancy", ["1,0,1", "0,0,1"], ["occupancy"]),
    ],
)
def test_only_head_counts_are_taken(tmp_path, header, rows, zones):
    assert list(read_counts(save(tmp_path, timed(f"time,{header}", rows))).zones) == zones


@pytest.mark.parametrize(
    ("header", "rows"), [("hall,Energy lab", ["0,0", "2,3"]), ("People team,hall", ["0,0", "2,3"])]
)
def test_a_doubtful_column_is_asked_about(tmp_path, header, rows):
    path, (first, second) = save(tmp_path, timed(f"time,{header}", rows)), header.split(",")
    assert columns(follow_advice(path, "cannot tell", "--zone '*'")) == {first: [0, 2], second: [0, 3]}
    assert columns(follow_advice(path, "cannot tell", f"--zone {shlex.quote(first)}")) == {first: [0, 2]}


def test_temperature_alone_is_no_head_count(tmp_path):
    with pytest.raises(InputError, match="looks like a head count"):
        read_counts(save(tmp_path, timed("time,temperature", [21, 22])))


def test_zones_are_chosen_and_renamed(tmp_path):
    path = save(tmp_path, timed("time,a1,a2,b", ["1,2,3"]))
    assert columns(read_counts(path, zones=["A*", "hall=b"])) == {"a1": [1], "a2": [2], "hall": [3]}
    with pytest.raises(InputError, match='"c", but there are only "a1"'):
        read_counts(path, zones=["c"])


def test_a_long_table_merges_spellings_and_steps_of_its_own(tmp_path):
    lines = timed("Time,Room,People,Temp", ["Lab,1,20", "lab ,1,20", "LAB,2,20", "Lab,2,20"] * 2)
    lines += timed("", ["10,5,20", "10,5,20", None, "10,6,20", "10,6,20"], 2)[1:]
    assert columns(read_counts(save(tmp_path, lines))) == {
        "10": [5, 5, 5, 5, -1, -1, 6, 6, 6, 6],
        "Lab": [1, 1, 2, 2] * 2 + [-1, -1],
    }


def test_a_long_table_of_many_points_keeps_the_people(tmp_path):
    path = save(
        tmp_path,
        timed("time,room,metric,value", ["a,people,1", "a,temperature,21", "a,people,1", "a,co2,500"]),
    )
    assert columns(read_counts(path)) == {"a": [1, 1, 1, 1]}


def test_a_column_of_words_may_name_the_zones(tmp_path):
    path = save(tmp_path, timed("time,Bereich,Anzahl", ["a,1", "b,2", "a,1", "b,2"]))
    assert columns(follow_advice(path, "tells apart", "--column zone=Bereich")) == {
        "a": [1] * 4 + [-1],
        "b": [-1] + [2] * 4,
    }
    assert columns(follow_advice(path, "tells apart", "--column ignore=Bereich")) == {"Anzahl": [1, 2, 1, 2]}
    assert columns(read_counts(path, zones=["Anzahl"])) == {"Anzahl": [1, 2, 1, 2]}


def test_several_sensors_in_a_zone_are_not_interleaved(tmp_path):
    path = save(tmp_path, timed("time,zone,sensor,count", ["a,x,1", "a,y,5"] * 2))
    assert columns(follow_advice(path, "tells apart", "--column site=sensor")) == {
        "x a": [1] * 4 + [-1],
        "y a": [-1] + [5] * 4,
    }
    assert columns(read_counts(path, columns={"zone": "zone"})) == {"a": [1, 5, 1, 5]}
    assert read_counts(path, columns={"zone": "sensor"}).zones == ("x", "y")


def test_home_assistant_history(tmp_path):
    path = save(
        tmp_path,
        """
        entity_id,state,last_changed
        sensor.lab_people,2,2024-01-15T08:00:00.120Z
        sensor.lab_people,2,2024-01-15T08:01:10.000Z
        sensor.lab_people,unavailable,2024-01-15T08:03:30.000Z
        sensor.lab_people,0,2024-01-15T08:05:00.000Z
        sensor.lab_temperature,21.5,2024-01-15T08:00:00.000Z
        binary_sensor.den_occupancy,on,2024-01-15T08:01:00.000Z
        light.den,on,2024-01-15T08:01:00.000Z
        climate.den,heat,2024-01-15T08:01:00.000Z
        """,
    )
    assert columns(read_counts(path)) == {
        "binary_sensor.den_occupancy": [-1, 1, 1, 1, 1, 1],
        "sensor.lab_people": [2, 2, 2, -1, -1, 0],
    }


def test_a_gap_in_a_regular_series_is_unknown(tmp_path):
    path = save(tmp_path, timed("time,a", [1, 1, 2, None, None, 2, 3], 5))
    assert columns(read_counts(path))["a"] == [1] * 10 + [2] * 5 + [-1] * 10 + [2] * 5 + [3] * 5
    assert columns(read_counts(path, hold="until-next"))["a"][10:30] == [2] * 20


def test_rows_on_change_hold_until_the_next(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    path = save(tmp_path, timed("time,a", [1, None, None, 2, 0, *[None] * 6, 4, None, 0]))
    assert columns(read_counts(path))["a"] == [1, 1, 1, 2, *[0] * 7, 4, 4, 0]
    assert "hold=2" in caplog.text


def test_uneven_rows_that_repeat_are_asked_about(tmp_path):
    path = save(tmp_path, timed("time,a", [1, 1, None, None, 1, 2, None, 2, 2, None, None, None, 3, 3]))
    assert follow_advice(path, "uneven", "--hold until-next").known.all()
    assert follow_advice(path, "uneven", "--hold 1min").known.sum() == 8


def test_daily_rows_are_not_spread_unasked(tmp_path):
    with pytest.raises(InputError, match="1440 min apart"):
        read_counts(save(tmp_path, timed("time,a", [120, 95, 130, 80, 101], 1440)))


def test_merged_logs_with_empty_cells_are_asked_about(tmp_path):
    path = save(tmp_path, timed("time,a,b", ["1,", ",2", None, "0,", None, None, ",3", "4,"]))
    assert columns(follow_advice(path, "only some cells", "--hold until-next")) == {
        "a": [1, 1, 1, 0, 0, 0, 0, 4],
        "b": [-1, 2, 2, 2, 2, 2, 3, 3],
    }


def test_a_minute_takes_its_last_second(tmp_path):
    path = save(tmp_path, timed("time,a", [second // 50 for second in range(180)], 1 / 60))
    assert columns(read_counts(path)) == {"a": [1, 2, 3]}


def test_a_logger_that_runs_late_and_early_leaves_no_holes(tmp_path):
    times = ["08:00:01", "08:00:59", "08:02:02", "08:03:00", "08:04:01"]
    assert read_counts(save(tmp_path, ["time,a", *(f"2024-01-15 {t},1" for t in times)])).known.all()


def test_repeated_rows_must_agree(tmp_path):
    lines = timed("time,a", [1, 1, 2])
    assert columns(read_counts(save(tmp_path, [*lines, lines[1], f"{START},"]))) == {"a": [1, 1, 2]}
    path = save(tmp_path, [*lines, f"{START},7"])
    assert columns(follow_advice(path, "line 2 and line 5", "--on-invalid skip")) == {"a": [-1, 1, 2]}


def test_files_merge_by_zone_and_by_time(tmp_path):
    early, late = timed("time,a", [1, 2]), timed("time,A", [None, 2, 3, 4])
    paths = [save(tmp_path, lines, f"{i}.csv") for i, lines in enumerate([early, late, timed("time,b", [5])])]
    assert columns(read_counts(paths)) == {"a": [1, 2, 3, 4], "b": [5, -1, -1, -1]}
    paths.append(save(tmp_path, timed("time,a", [9])))
    assert follow_advice(paths, 'differ on "a" at 2024-01-15 08:00', "--on-invalid skip").values[0, 0] == -1


def test_files_of_one_plain_column_are_rooms_or_months(tmp_path):
    hall, lab = (save(tmp_path, timed("time,count", [1, 1]), name) for name in ("hall.csv", "lab.csv"))
    later = save(tmp_path, timed("time,count", [None, None, 2, 2]))
    assert columns(read_counts([hall, lab])) == {"hall": [1, 1], "lab": [1, 1]}
    assert columns(read_counts([hall, later])) == {"count": [1, 1, 2, 2]}


def test_a_share_of_the_seats_is_no_head_count(tmp_path):
    with pytest.raises(InputError, match="cannot tell"):
        read_counts(save(tmp_path, timed("time,zone,occupancy (%)", ["a,0", "a,50"])))


def test_whole_numbers_that_are_never_low_get_a_warning(tmp_path, caplog):
    assert read_counts(save(tmp_path, timed("time,a,T1", ["0,21", "1,22"]))).zones == ("a", "T1")
    assert 'Took "T1" for head counts' in caplog.text
