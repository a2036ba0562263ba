"""A clean table with one more column gives its counts, finer zones or a question, and never other numbers."""

from contextlib import suppress
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hushcount.errors import InputError
from hushcount.exports.data import read_counts
from tests.exports.saving import START, offered, save, typed

ROWS, STEP_MIN = 12, 15
LAYOUTS = st.sampled_from(["wide", "lone", "long"])
ODD_NAMES = st.from_regex(r"[bcdfgjkqxz]{4,6}", fullmatch=True)


def names(text):
    spellings = st.sampled_from([str, str.upper, str.title, lambda name: name.replace("_", " ")])
    return st.builds(lambda spell, name: spell(name), spellings, st.sampled_from(text.split())) | ODD_NAMES


def cycle(*cells):
    return st.integers(1, 6).map(lambda run: [cells[i // run % len(cells)] for i in range(ROWS)])


# Small whole numbers under a name that says nothing are a room, as far as anybody can tell.
ANY_NAME = st.one_of(
    cycle(97),
    cycle(88, 61, 75),
    cycle(21.5, 22.25),
    cycle(True, False),
    cycle("x1", "y2", "z3"),
    cycle("v1.2"),
    st.just(list(range(1, ROWS + 1))),
)
FLAG_NAMES = (
    "Workday is_holiday week_number Month day_of_week is_open row_id S6_PIR motion damper_pos error_count "
    "door_open fan_speed hourOfDay semester frame_count entries"
)
UNRELATED = st.tuples(
    names("battery rssi seq notes weather user firmware operator version class lat"), ANY_NAME
) | (
    st.tuples(
        st.sampled_from(FLAG_NAMES.split()),
        cycle(0, 1) | cycle(0, 3, 2),
    )
)
SITES = names(
    "site building facility campus floor device_id camera gateway tenant wing level Standort source org"
)
STATUSES = names("status quality Reliability health validity sensor_status state flag data_quality qc")
FLAGS = st.sampled_from(
    [("ok", "fault"), ("{ok}", "{disabled}"), ("Good", "Uncertain"), ("OK", "{null}"), ("online", "offline")]
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("added")


def clean_table(layout, seed, late_min=0):
    """A header, rows that begin with their number in time, and each zone's counts."""
    walks = np.abs(np.random.default_rng(seed).integers(-2, 3, (2, ROWS)).cumsum(axis=1))
    walks[:, :2] = [[0, 2], [0, 3]]
    zones = walks[: 1 if layout == "lone" else 2].tolist()
    times = [START + timedelta(minutes=late_min + STEP_MIN * i) for i in range(ROWS)]
    if layout == "long":
        rows = [
            [i, times[i], zone, own[i]]
            for zone, own in zip(("lab", "hall"), zones, strict=True)
            for i in range(ROWS)
        ]
        return ["time", "room", "count"], rows, zones
    header = ["time", "occupancy"] if layout == "lone" else ["time", "lab", "hall"]
    return header, [[i, times[i], *(own[i] for own in zones)] for i in range(ROWS)], zones


def with_column(header, rows, name, cell_of, position):
    lines = [[*header[:position], name, *header[position:]]]
    lines += [[*row[:position], cell_of(i), *row[position:]] for i, *row in rows]
    return [",".join(map(str, line)) for line in lines]


def series(counts):
    """Each zone's known counts, a row a step, whatever it is called."""
    return sorted(own[own >= 0][::STEP_MIN].tolist() for own in counts.values.T)


def assert_right_or_asked(path, zones, name):
    """A question must name an option for the added column that gives the right counts."""
    try:
        results = [read_counts(path)]
    except InputError as error:
        results = []
        for text in offered(error.for_command_line(), NAME=name):
            with suppress(InputError):
                results.append(typed(text).read(path))
    assert sorted(zones) in [series(counts) for counts in results], path.read_text()


@settings(max_examples=60)
@given(LAYOUTS, st.integers(0, 99), UNRELATED, st.integers(0, 3))
def test_an_unrelated_column(folder, layout, seed, column, position):
    header, rows, zones = clean_table(layout, seed)
    name, cells = column
    assert_right_or_asked(
        save(folder, with_column(header, rows, name, cells.__getitem__, position)), zones, name
    )


@settings(max_examples=60)
@given(
    LAYOUTS, st.integers(0, 99), SITES, st.sampled_from([("North", "South"), (1, 2), ("a7", "b9")]), st.data()
)
def test_a_second_site(folder, layout, seed, name, labels, data):
    late_min, position = data.draw(st.sampled_from([0, 1, 7])), data.draw(st.integers(0, 3))
    header, first, zones = clean_table(layout, seed)
    _, second, more = clean_table(layout, seed + 100, late_min)
    rows = [[site, *row[1:]] for site, own in enumerate((first, second)) for row in own]
    if data.draw(st.booleans()):
        rows.sort(key=lambda row: row[1])
    assert_right_or_asked(
        save(folder, with_column(header, rows, name, labels.__getitem__, position)), zones + more, name
    )


@settings(max_examples=40)
@given(
    LAYOUTS,
    st.integers(0, 99),
    STATUSES,
    FLAGS,
    st.sets(st.integers(1, ROWS - 1), max_size=4),
    st.integers(0, 3),
)
def test_a_status_column(folder, layout, seed, name, flags, faulty, position):
    header, rows, zones = clean_table(layout, seed)
    path = save(folder, with_column(header, rows, name, lambda i: flags[i in faulty], position))
    assert_right_or_asked(
        path, [[count for i, count in enumerate(own) if i not in faulty] for own in zones], name
    )
