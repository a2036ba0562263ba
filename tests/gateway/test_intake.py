"""What sensors send, vendor by vendor, and when it stops being believed."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hushcount.gateway.config import ZoneSources
from hushcount.gateway.inputs.intake import COUNTED_DROPS, Intake
from hushcount.gateway.inputs.sensors import Fault
from tests.gateway.conftest import HandClock


def room(clock, **keys):
    """An intake of one zone, and a function that sends it a message and returns the count."""
    intake = Intake({"a": ZoneSources(topic="t", **keys)}, clock)

    def say(payload, retained=False, topic="t"):
        intake.receive(
            topic, payload if isinstance(payload, bytes) else json.dumps(payload).encode(), retained
        )
        return intake.sample()["a"]

    return intake, say


def xovis(*balances):
    records = [{"counts": [{"name": "fw", "value": 9}, {"name": "balance", "value": b}]} for b in balances]
    other = {"name": "Lobby", "records": [{"counts": [{"name": "balance", "value": 40}]}]}
    return {"logics_data": {"logics": [{"name": "Room", "records": records}, other]}}


SHAPES = {  # the field, a message that says 3, and one that says nothing
    "ChirpStack with no codec": ("object.people", {"object": {"people": 3}}, {"data": "AQI="}),
    "The Things Stack": (
        "uplink_message.decoded_payload.people",
        {"uplink_message": {"decoded_payload": {"people": 3.0}}},
        {"uplink_message": {"frm_payload": "AQI="}},
    ),
    "VS121 with only some fields": (
        "region_1_count",
        {"region_count": 2, "region_1_count": 3},
        {"people_count_all": 0, "region_count": 2},
    ),
    "Xovis batch": (
        "logics_data.logics[?name=='Room'].records[].counts[] | [?name=='balance'].value",
        xovis(1, 2, 3),
        xovis(),
    ),
    "Terabee": ("zone_1", {"zone_1": "3", "zone_2": "not set"}, {"count_in": 0}),
    "VergeSense": (
        "person_count",
        {"event_type": "space_report", "person_count": 3},
        {"event_type": "motion_detected", "person_count": None},
    ),
    "UDMI partial update": (
        "points.occupants.present_value",
        {"points": {"occupants": {"present_value": 3}}},
        {"points": {"co2": {"present_value": 0}}},
    ),
    "a sum of fields": ("sum([a, b])", {"a": 1, "b": 2}, {"a": 0}),
    "bare, then cleared": (None, b" 3\r\n", b""),
}


@pytest.mark.parametrize(("field", "three", "nothing"), SHAPES.values(), ids=SHAPES)
def test_a_missing_field_is_no_reading_and_no_drop(clock, field, three, nothing):
    intake, say = room(clock, field=field)
    assert say(nothing) is Fault.UNHEARD
    assert say(three) == 3
    assert say(nothing) == 3
    assert not any(intake.drops().values())


@pytest.mark.parametrize("payload", [b"3", b"3.0", b'"3"', b"03", b"\xef\xbb\xbf3", b"3\0"])
def test_ways_to_write_a_number(clock, payload):
    assert room(clock)[1](payload) == 3


@pytest.mark.parametrize(
    ("field", "zero", "message"),
    [
        (None, 0, b"None"),
        (None, 0, b"unavailable"),
        (None, 0, b"unknown"),
        ("zone_2", {"zone_2": 0}, {"zone_2": "not set"}),
    ],
)
def test_a_sensor_that_has_no_count_is_not_an_empty_room(clock, field, zero, message):
    _, say = room(clock, field=field, on_change=True)
    assert say(zero) == 0
    assert say(message) is Fault.DISOWNED
    assert say(zero) == 0


JUNK = [b"junk", b"NaN", b"Infinity", b"-1", b"2.5", b"true", b"\xff\xfe", b"{", b"1e999", b"9" * 5000]


@pytest.mark.parametrize("field", [None, "n"])
def test_junk_is_dropped_and_counted(clock, field):
    intake, say = room(clock, field=field)
    wrap = (lambda payload: b'{"n": %s}' % payload) if field else bytes
    say(wrap(b"4"))
    for payload in [*JUNK, b"[" * 100_000, b"1" * 10_000_000]:
        assert say(wrap(payload)) == 4
    assert intake.drops() == {"not_a_count": len(JUNK), "too_deep": 1, "too_large": 1}


@given(
    st.binary()
    | st.recursive(st.none() | st.floats() | st.text(), lambda x: st.dictionaries(st.just("n"), x))
)
def test_any_message_gives_a_count_or_a_fault(payload):
    for field in (None, "n", "n.n", "abs(n)"):
        sample = room(HandClock(), field=field)[1](payload)
        assert isinstance(sample, Fault) or (type(sample) is int and sample >= 0)


def test_drops_cannot_record_a_misread_sensors_movements(clock):
    intake, say = room(clock, on_change=True)
    for count in range(100):
        say({"people": count})
    assert sum(intake.drops().values()) == COUNTED_DROPS


def test_a_silent_sensor_goes_stale_and_other_fields_do_not_revive_it(clock):
    _, say = room(clock, field="n", stale_after_min=10)
    say({"n": 0})
    clock.sleep(599)
    assert say({"battery": 80}) == 0
    clock.sleep(2)
    assert say({"battery": 80}) is Fault.STALE
    assert say({"n": 0}) == 0


def test_age_ignores_steps_of_the_wall_clock(clock):
    intake, say = room(clock, stale_after_min=10)
    say(2)
    clock.wall += 1e6
    assert intake.sample()["a"] == 2


def test_frigate_is_quiet_not_stale_until_it_says_offline(clock):
    intake, say = room(clock, on_change=True, availability_topic="frigate/available")
    for _ in range(3):
        say(2)
    clock.sleep(30 * 86400)
    assert intake.sample()["a"] == 2
    assert say(b"offline", topic="frigate/available") is Fault.OFFLINE
    assert say(b"online", topic="frigate/available") is Fault.OFFLINE  # people may have come meanwhile
    assert say(1) == 1
    assert say({"state": "offline"}, True, "frigate/available") is Fault.OFFLINE
    assert say(5) is Fault.OFFLINE
    assert say({"state": "online"}, topic="frigate/available") == 5


@pytest.mark.parametrize(
    ("readings", "after_a_day"), [([1, 2, 1, 0], 0), ([0, 0, 0], Fault.STALE), ([0, b"junk"], Fault.STALE)]
)
def test_an_undeclared_sensor_is_judged_by_its_habits(clock, readings, after_a_day):
    intake, say = room(clock)
    for reading in readings:
        say(reading)
    clock.sleep(86400)
    assert intake.sample()["a"] == after_a_day


def test_a_retained_reading_is_no_sign_of_life(clock):
    _, say = room(clock)
    assert say(0, retained=True) == 0
    clock.sleep(3601)
    assert say(0, retained=True) is Fault.STALE
    assert say(5) == 5
    assert say(0, retained=True) == 5  # the same old copy, at the next connection


@pytest.mark.parametrize(("gap_s", "after"), [(5, 2), (600, Fault.CUT_OFF)])
def test_readings_outlast_only_a_short_break(clock, gap_s, after):
    intake, say = room(clock, on_change=True)
    say(2)
    intake.set_connected(False)
    clock.sleep(gap_s)
    intake.set_connected(True)
    assert intake.sample()["a"] == after
    assert say(2, retained=True) == 2


def test_zones_share_a_topic_and_keep_readings_through_a_reload(clock):
    zones = {"a": ZoneSources(topic="t", field="a"), "b": ZoneSources(topic="t", field="b")}
    intake = Intake(zones, clock)
    intake.receive("t", b'{"a": 1, "b": 2}')
    assert intake.sample() == {"a": 1, "b": 2}
    intake.configure({"a": ZoneSources(topic="t", field="a", fallback=2), "b": ZoneSources(topic="u")})
    assert intake.sample() == {"a": 1, "b": Fault.UNHEARD}
