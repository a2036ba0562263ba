"""What sensors send, vendor by vendor, and when it stops being believed."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hushcount.gateway.config_zones import ZoneSources
from hushcount.gateway.inputs.evidence import Fault
from hushcount.gateway.inputs.intake import COUNTED_DROPS, Intake
from hushcount.gateway.inputs.rooms import Presence
from tests.gateway.conftest import HandClock


def room(clock, **keys):
    """An intake of one zone, and a function that sends it a message and returns the count."""
    intake = Intake({"a": ZoneSources(topic="t", **keys)}, clock, vacancy_delay_min=0)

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


JUNK = [b"junk", b"NaN", b"Infinity", b"-1", b"2.5", b"maybe", b"\xff\xfe", b"{", b"1e999", b"9" * 5000]


@pytest.mark.parametrize("field", [None, "n"])
def test_junk_is_counted_and_ends_a_reading_whatever_its_value(clock, field):
    intake, say = room(clock, field=field)
    wrap = (lambda payload: b'{"n": %s}' % payload) if field else bytes
    for count, payload in enumerate([*JUNK, b"[" * 100_000, b"1" * 10_000_000]):
        assert say(wrap(b"%d" % (count % 2))) == count % 2
        assert say(wrap(payload)) is Fault.GARBLED
    assert intake.drops() == {"not_a_count": len(JUNK), "too_deep": 1, "too_large": 1}


@given(
    st.binary()
    | st.recursive(st.none() | st.floats() | st.text(), lambda x: st.dictionaries(st.just("n"), x))
)
def test_any_message_gives_a_count_or_a_fault(payload):
    for field in (None, "n", "n.n", "abs(n)"):
        sample = room(HandClock(), field=field)[1](payload)
        assert isinstance(sample, Fault) or (isinstance(sample, int) and sample >= 0)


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
    ("readings", "after_a_day"), [([1, 2, 1, 0], 0), ([0, 0, 0], Fault.STALE), ([0, b"junk"], Fault.GARBLED)]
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


def blip(intake):
    intake.set_connected(False)
    intake.set_connected(True)


@pytest.mark.parametrize(
    ("first_copy", "live", "copy", "count"),
    [
        (None, [2], 2, 2),
        (0, [], 0, 0),
        (1, [0], 1, 1),
        (0, [5], 0, Fault.CUT_OFF),  # a copy that the sensor no longer replaces
        (0, [5, 0], 0, Fault.CUT_OFF),  # the same, for all that can be told
        (1, [0, 5], 0, Fault.CUT_OFF),  # a broker that came back with an old file
        (None, [0, b"junk"], 0, Fault.GARBLED),
    ],
)
def test_after_a_break_a_copy_may_raise_a_count_or_confirm_it(clock, first_copy, live, copy, count):
    intake, say = room(clock, on_change=True)
    say(first_copy, retained=True)
    for reading in live:
        say(reading)
    blip(intake)
    assert isinstance(intake.sample()["a"], Fault)
    assert say(copy, retained=True) == count


def test_a_copy_from_before_an_absence_does_not_hold_after_it(clock):
    _, say = room(clock, on_change=True, availability_topic="up")
    say(b"offline", True, "up")
    say(0, retained=True)
    assert say(b"online", topic="up") is Fault.OFFLINE


@pytest.mark.parametrize(
    ("yes", "no"),
    [
        (True, False),
        (b"ON", b"OFF"),
        ("occupied", "unoccupied"),
        (b"Detected", b"Clear"),
        (b"True", b"not_occupied"),
    ],
)
def test_ways_to_tell_of_presence(clock, yes, no):
    _, say = room(clock)
    assert [(type(sample), sample) for sample in (say(no), say(yes))] == [(Presence, 0), (Presence, 1)]


@pytest.mark.parametrize(("combine", "count"), [("sum", 5), ("max", 3)])
def test_several_sensors_must_all_be_believed(clock, combine, count):
    intake = Intake({"a": ZoneSources(sensors=[{"topic": "x"}, {"topic": "y"}], combine=combine)}, clock)
    intake.receive("x", b"2")
    assert intake.sample()["a"] is Fault.UNHEARD
    intake.receive("y", b"3")
    assert intake.sample()["a"] == count
    intake.receive("x", b"0")
    intake.receive("y", b"on")
    assert (type(sample := intake.sample()["a"]), sample) == (Presence, 1)


def test_the_vacancy_delay_runs_from_the_last_fall(clock):
    intake = Intake({"a": ZoneSources(topic="t")}, clock)
    for count, seconds, seen in [
        (0, 1, 0),
        (6, 1, 6),
        (0, 299, 6),
        (2, 1, 2),
        (0, 200, 2),
        (0, 99, 2),
        (None, 2, 0),
    ]:
        intake.receive("t", json.dumps(count).encode())
        clock.sleep(seconds)
        assert intake.sample()["a"] == seen
        assert intake.sample(delayed=False)["a"] == (count or 0)


@pytest.mark.parametrize(
    "time",
    [
        *(1_748_822_400, "1748822400.0", 1_748_822_400_000, 1_748_822_400 * 10**9),
        *("2025-06-02T00:00:00.123456789Z", "2025-06-01 19:00:00-05:00", "2025-06-02T02:00:00"),
    ],
)
def test_ways_to_write_a_time(clock, time):
    clock.wall -= 60
    zones = {"a": ZoneSources(topic="t", field="n", time_field="at", stale_after_min=10)}
    intake = Intake(zones, clock, timezone="Europe/Vienna")
    clock.sleep(60)
    intake.receive("t", json.dumps({"n": 3, "at": time}).encode())
    clock.sleep(589)  # it was 10 s old
    assert intake.sample()["a"] == 3
    clock.sleep(2)
    assert intake.sample()["a"] is Fault.STALE


@pytest.mark.parametrize("time", [None, "yesterday", 1_748_823_400, True, [1]])
def test_a_reading_with_no_time_or_one_in_the_future_is_junk(clock, time):
    assert room(clock, field="n", time_field="at")[1]({"n": 0, "at": time}) is Fault.GARBLED


def test_a_sensor_whose_clock_was_reset_cannot_leave_its_zone_empty(clock):
    _, say = room(clock, field="n", time_field="at", on_change=True)
    assert say({"n": 0, "at": clock.wall}) == 0
    assert say({"n": 4, "at": 86400}) is Fault.STALE


def test_a_filter_picks_a_sensors_events_out_of_a_batch(clock):
    _, say = room(clock, field="n", filter="device == 'x'", fault_field="broken")
    assert say([{"device": "x", "n": 2}, {"device": "y", "n": "junk", "broken": True}, 7]) == 2
    assert say({"device": "y", "n": 0}) == 2


@pytest.mark.parametrize(
    ("signal", "unit", "said", "value"),
    [
        *(("temperature", "F", 68, 20), ("temperature", "K", "293.15", 20), ("temperature", "C", 0, 0)),
        *(("temperature", "C", 68, Fault.GARBLED), ("temperature", "C", -127, Fault.GARBLED)),
        *(
            ("co2", "ppm", 0, Fault.GARBLED),
            ("co2", "ppm", 65535, Fault.GARBLED),
            ("co2", "ppm", True, Fault.GARBLED),
        ),
        *(("airflow", "m3/h", 360, 100), ("airflow", "cfm", 100, 47.1947), ("airflow", "m3/s", 0.1, 100)),
    ],
)
def test_signals_come_in_their_units_and_go_stale(clock, signal, unit, said, value):
    intake, say = room(clock, **{signal: {"topic": "s", "unit": unit}})
    say(said, topic="s")
    blip(intake)
    assert intake.sample_signals() == {
        ("a", signal): value if isinstance(value, Fault) else pytest.approx(value)
    }
    clock.sleep(1801)
    assert isinstance(intake.sample_signals()["a", signal], Fault)


def test_zones_share_a_topic_and_keep_readings_through_a_reload(clock):
    zones = {"a": ZoneSources(topic="t", field="a"), "b": ZoneSources(topic="t", field="b")}
    intake = Intake(zones, clock)
    intake.receive("t", b'{"a": 1, "b": 2}')
    assert intake.sample() == {"a": 1, "b": 2}
    intake.configure({"a": ZoneSources(topic="t", field="a", fallback=2), "b": ZoneSources(topic="u")})
    assert intake.sample() == {"a": 1, "b": Fault.UNHEARD}
