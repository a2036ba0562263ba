"""Public data sets as their authors published them."""

import csv
from datetime import datetime

import numpy as np
import pytest

from hushcount.errors import InputError
from hushcount.exports.brick import match_spaces, read_brick
from hushcount.exports.data import read_counts, read_readings
from hushcount.occupancy.clock import Calendar, to_minute
from tests.exports.saving import follow_advice


def test_the_sdu_originals_have_the_clean_files_counts_in_each_time_slot(shared_data):
    rooms = read_counts(sorted((shared_data / "sdu" / "original").glob("occ_data_room_*.csv")))
    clean = read_counts(shared_data / "sdu" / "counts.csv")
    ours, theirs = (np.sort(c.slots(Calendar())[:, None] * 1000 + c.values, axis=0) for c in (rooms, clean))
    assert (ours == theirs).all()


def test_co2_is_no_head_count(shared_data):
    with pytest.raises(InputError, match="cannot tell"):
        read_counts(shared_data / "sdu" / "co2.csv")
    assert read_readings(shared_data / "sdu" / "co2.csv").values.shape == (15 * 1440, 4)


def test_robod_has_each_row_for_five_minutes_and_nothing_else(shared_data):
    path = shared_data / "robod" / "combined_Room3.csv"
    with path.open() as file:
        rows = list(csv.DictReader(file))
    counts = read_counts(path)
    assert (counts.zones, counts.timezone) == (("occupant_count",), "+08:00")
    assert counts.start_minute == to_minute(datetime.strptime(rows[0]["timestamp"], "%Y-%m-%d %H:%M %z"))
    assert counts.values[counts.known].tolist() == [
        int(row["occupant_count"]) for row in rows for _ in range(5)
    ]


def test_calit2_loses_its_drift(shared_data):
    path = shared_data / "calit2" / "CalIt2.data"
    counts = follow_advice(path, "the way in", "--inward 9", header="direction,date,time,count")
    days = counts.values.reshape(-1, 1440)
    assert days[:, 3 * 60].max() <= 2
    assert np.median(days[:, 14 * 60]) > 10


def test_both_brick_models(shared_data):
    pytest.importorskip("rdflib")
    sdu = read_brick(shared_data / "sdu" / "original" / "brick_graph.ttl")
    assert [space.name for space in match_spaces(["room-4", "Room 1"], sdu).values()] == [
        "rooms/4",
        "rooms/1",
    ]
    assert len(read_brick(shared_data / "brick" / "rice_brick.ttl")) == 90 + 8  # rooms and HVAC zones
