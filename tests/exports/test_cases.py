"""Invented values in the shapes of real exports."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from hushcount.cli.inputs import ReadOptions
from hushcount.exports.data import read_counts, read_readings, read_traces
from hushcount.exports.health import find_signs
from hushcount.occupancy.clock import Calendar, to_minute
from tests.exports.saving import advice_in, columns, follow_advice, places, refusal

CASES = Path(__file__).parent / "cases"
USUAL, BUSY = [0, 2, 5, 5, 7, 3, 1, 0], [11, 11, 14, 19, 19, 16, 12, 10]
C, D = np.array([[0, 1, 1, 2, 3, 3, 2, 2, 1, 0, 0, 1], [2, 2, 0, 0, 1, 4, 4, 3, 0, 0, 1, 1]])


def quarters(values):
    return np.repeat(values, 15).tolist()


@pytest.mark.parametrize(
    ("name", "options", "zones"),
    [
        ("unfamiliar-zone-column.csv", {}, {"Atelier": USUAL, "Foyer": [1, 1, 4, 9, 9, 6, 2, 0]}),
        ("two-lanes.csv", {"columns": {"door": "lane"}}, {"building": [6, 9, 10, 8, 9, 6, 4, 0]}),
        ("in-and-out-in-words.csv", {}, {"building": [3, 6, 7, 5, 6, 3, 1, 0]}),
        ("point-legend.csv", {}, {"W2.STUDIO.PEOPLE COUNT": USUAL}),
        ("point-legend.csv", {"zones": ["Point_1"]}, {"Point_1": USUAL}),
        ("status-null.csv", {}, {"Value": [0, 2, 5, -1, -1, 3, 1, 0]}),
        ("undefined-cell.csv", {}, {"atelier": [0, 2, -1, 5, 7, 3, 1, 0]}),
        ("haystack-zone-name.csv", {}, {"val": USUAL}),
        ("row-names.txt", {}, {"Occupancy": [0, 1, 1, 1, 1, 1, 0, 0]}),
        ("row-id-beside-count.csv", {}, {"1": USUAL, "2": BUSY}),
        ("influx-tags.csv", {}, {"room=atelier": USUAL, "room=foyer": BUSY}),
    ],
)
def test_two_hours_from_eight(name, options, zones):
    counts = read_counts(CASES / name, **options)
    assert columns(counts) == {zone: quarters(values) for zone, values in zones.items()}
    assert counts.local_minutes(Calendar())[0] == to_minute(datetime(2024, 3, 18, 8))


def test_haystack_keeps_its_offset():
    assert read_counts(CASES / "haystack-zone-name.csv").timezone == "-04:00"


@pytest.mark.parametrize("hold", [None, 15])
def test_one_name_at_two_sites(hold):
    assert columns(read_counts(CASES / "same-room-name-two-sites.csv", hold=hold)) == {
        "East Cardio": quarters(USUAL) + [-1] * 7,
        "West Cardio": [-1] * 7 + quarters(BUSY),
    }


def test_lanes_are_asked_about():
    assert follow_advice(CASES / "two-lanes.csv", "tells apart", "--column door=lane").values.max() == 10


def test_days_that_are_flagged_as_workdays_fall_on_workdays():
    counts = read_counts(CASES / "workday-flag.csv")
    days = np.unique(counts.days(Calendar())[counts.known[:, 0]]).astype("datetime64[D]")
    assert (counts.zones, np.is_busday(days).tolist()) == (("studio",), [True] * 7)
    rows = (CASES / "workday-flag.csv").read_text().split()[1:]
    assert counts.values[counts.known][::60].tolist() == [int(row.split(",")[-1]) for row in rows]


def test_presence_shorter_than_a_minute():
    assert read_counts(CASES / "short-presence.csv").values[:, 0].tolist() == [0] * 10 + [1] * 10


def test_a_second_of_jitter():
    assert columns(read_counts(CASES / "second-of-jitter.csv")) == {
        "occupancy": [1 + m // 6 for m in range(37)]
    }


def test_seconds_of_the_day_beside_a_date():
    counts = read_counts(CASES / "seconds-of-day-beside-date.csv")
    assert columns(counts) == {"number_people": [minute // 60 % 9 for minute in range(1440)]}
    assert counts.local_minutes(Calendar())[0] == to_minute(datetime(2024, 6, 18))


@pytest.mark.parametrize("hold", [None, "15min", "until-next"])
def test_uneven_co2(hold):
    readings = ReadOptions(hold=hold).readings(CASES / "uneven-co2.csv")
    assert (readings.start_minute, readings.values[0, 0]) == (to_minute(datetime(2024, 3, 18, 8)), 520)


def test_a_file_a_person():
    files = [CASES / "walker-a.csv", CASES / "walker-b.csv"]
    traces = read_traces(files, columns={"zone": "Loc.Space_id"})
    assert (traces.people, traces.zones) == (("walker-a", "walker-b"), ("12", "31", "40"))
    assert places(traces)["walker-a"][5::15] == ["12", "12", "31", "31", "12", "40", "40"]
    advised = follow_advice(files, "head count", "--column person=FILE --column zone=Loc.Space_id")
    assert places(advised) == places(traces)


def test_a_badge_log():
    found = places(read_traces(CASES / "badge-log.csv"))
    assert {person: "".join(own[:61:15]) for person, own in found.items()} == {"b01": "12312", "b02": "23123"}


def test_home_assistants_persons():
    traces = read_traces(CASES / "home-assistant-persons.csv")
    assert traces.people == ("person.one", "person.two")
    assert columns(traces.counts()) == {"home": [0] * 60 + [1] * 30 + [2] * 30 + [1] * 60 + [0]}


def test_flows_whose_names_run_on():
    assert read_counts(CASES / "run-on-names.csv").values[::60].T.tolist() == [[3, 6, 7, 5, 6, 3, 1, 0]]


@pytest.mark.parametrize("options", [{}, {"on_invalid": "skip"}])
def test_blocks_of_two_rooms_are_never_merged(options):
    assert "--" not in refusal(
        CASES / "entity-blocks.csv", "line 8 .*annex.*title of another zone", **options
    )


def test_positions_in_pixels_are_no_counts():
    message = refusal(CASES / "tracks.csv", "none of its columns looks like a head count")
    assert not advice_in(message) and "?" not in message


def test_a_timetable_beside_the_counts():
    counts = read_counts(CASES / "timetable.csv")
    assert (counts.zones, counts.values.mean(axis=0).tolist()) == (("north", "south"), [3.3, 3.55])


@pytest.mark.parametrize("answer", ["--zone '*'", "--zone 'wifi counts'"])
def test_a_file_a_floor(answer):
    counts = follow_advice([CASES / "level-1.csv", CASES / "level-2.csv"], "wifi counts", answer)
    assert columns(counts) == {"level-1": quarters(C), "level-2": quarters(D)}


@pytest.mark.parametrize(
    ("name", "first", "step"), [("degrees-only", 19.5, 0.2), ("rows-in-quotes", 450, 35)]
)
def test_readings_with_a_blemish(name, first, step):
    readings = read_readings(CASES / f"{name}.csv")
    assert readings.zones == ("Studio",)
    assert readings.values[::15, 0] == pytest.approx(first + step * np.arange(12))


def test_a_last_column_without_a_name():
    assert columns(read_counts(CASES / "blank-last-name.csv")) == {"east": quarters(C), "west": quarters(D)}


def test_motion_points_with_a_misleading_and_a_repeated_name():
    counts = follow_advice(CASES / "motion-points.csv", "LIGHT", "--zone '*'")
    assert ([C > 0, D > 0, C > 1, D > 1] == counts.values[::15].T).all()


@pytest.mark.parametrize(
    ("name", "read", "words"),
    [
        ("zeroed-at-midnight", read_counts, "until exactly 00:00 on 4 of 5 days"),
        ("one-or-blank", read_counts, 'a blank cell means an empty room, pass blank="empty"'),
        ("frozen-co2", read_readings, "reads 730 for 96 hours"),
    ],
)
def test_bad_data_is_named(name, read, words):
    for signs in find_signs(read(CASES / f"{name}.csv"), 300).values():
        assert words in str(signs[0].text)


def test_blanks_that_mean_empty():
    counts = read_counts(CASES / "one-or-blank.csv", blank="empty")
    assert counts.values.mean(axis=0).round(2).tolist() == [0.5, 0.58]
