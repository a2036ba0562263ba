"""What users of real sensors report, played through mosquitto to a mechanism that tells the truth."""

import re
from datetime import UTC, datetime
from pathlib import Path

import pytest

from hushcount.gateway.check import check_config
from tests.gateway.rig import honest
from tests.gateway.site import CAPACITY, FALLBACK

SENSORS_PAGE = Path(__file__).parents[2] / "docs/sensors.md"
ON_CHANGE = '[zones.a]\ntopic = "a"\non_change = true\n'


def doors(totals, *topics, keys="stale_after_min = 60"):
    door = '[[zones.a.doors]]\ntopic = "{}"\ntotals = "{}"\nin_field = "in"\nout_field = "out"\n{}\n'
    return '[zones.a]\nreset_at = "00:10"\n' + "".join(door.format(topic, totals, keys) for topic in topics)


def passed(came, left, **more):
    return {"in": came, "out": left, **more}


def test_a_retained_arrival_while_the_broker_restarts(live_site):
    site = live_site(ON_CHANGE)
    site.sensor.say("a", 1, retain=True)
    site.stop()
    site.start()
    site.say("a", 0, retain=True)
    assert site.draw() == 0
    with site.broker_restart() as sensor:
        sensor.say("a", 1, retain=True)
    assert site.draw() == 1
    site.reload()
    assert site.draw() == 1


def test_an_arrival_that_is_lost_in_a_short_break(live_site):
    site = live_site(ON_CHANGE)
    site.say("a", 0)
    assert site.draw() == 0
    with site.broker_restart() as sensor:
        sensor.say("a", 4)
    assert site.draw() == FALLBACK
    site.say("a", 3)
    assert site.draw() == 3


def test_junk_after_a_zero(live_site):
    site = live_site(ON_CHANGE)
    for junk in (-1, 2.5):
        site.say("a", 0)
        assert site.draw() == 0
        site.say("a", junk)
        assert (site.draw(), site.draw(intervals=5)) == (FALLBACK, FALLBACK)


def test_a_camera_whose_detection_is_down_while_its_server_is_up(live_site):
    site = live_site(ON_CHANGE + 'availability_topic = ["frigate/available", "frigate/hall/status/detect"]')
    site.say("frigate/available", "online")
    site.say("a", 0)
    assert site.draw() == 0
    site.say("frigate/hall/status/detect", "offline")
    site.say("frigate/available", "online")
    site.say("a", 0)
    assert site.draw() == FALLBACK
    site.say("frigate/hall/status/detect", "online")
    assert site.draw() == FALLBACK
    site.say("a", 2)
    assert site.draw() == 2


def test_a_mistyped_availability_topic(live_site, caplog):
    site = live_site(ON_CHANGE + 'availability_topic = "frigate/availabel"')
    site.say("frigate/available", "online")
    site.say("a", 0)
    for _ in range(3):
        site.draw()
    assert caplog.text.count('Nothing has been heard on the availability topic "frigate/availabel"') == 1
    assert b'"silent_availability_topics": 1' in site.gateway.status().health()[1]


def test_running_totals_that_glitch_to_zero(live_site):
    site = live_site(doors("running", "d"))
    site.say("d", passed(72, 200))
    assert site.draw() == 0
    site.say("d", passed(80, 200), passed(0, 0))
    assert site.draw() == 8
    site.say("d", passed(80, 200))
    assert site.draw() == 8


@pytest.mark.parametrize(("keys", "counter"), [("", "fCnt"), ('id_field = "seq"', "seq")])
def test_an_uplink_that_comes_twice(live_site, keys, counter):
    site = live_site(doors("interval", "d", keys=f"stale_after_min = 60\n{keys}"))
    site.say("d", passed(0, 0, **{counter: 0}))
    assert site.draw() == 0
    site.say("d", passed(6, 0, **{counter: 1}), *[passed(0, 3, **{counter: 2})] * 2)
    assert site.draw() == 3
    site.say("d", passed(0, 3, **{counter: 3}))
    assert site.draw() == 0


@pytest.mark.parametrize("keys", ["", "on_change = true", "stale_after_min = 60"])
def test_an_old_zero_and_a_dead_sensors_cached_one(live_site, keys):
    site = live_site(f'[zones.a]\ntopic = "a"\nfield = "n"\ntime_field = "time"\n{keys}')

    def reading(count, age_s=0):
        return {"n": count, "time": datetime.fromtimestamp(site.clock.now_s - age_s, UTC).isoformat()}

    site.say("a", reading(7), reading(0, 4 * 3600))
    assert site.draw() == 7
    site.say("a", cached := reading(0))
    assert site.draw() == 0
    site.draw(intervals=4)
    site.say("a", cached)
    assert site.draw() == FALLBACK


def test_a_zero_for_24_seconds_around_a_draw(live_site):
    site = live_site(ON_CHANGE)
    site.say("a", 6)
    site.wait(14 * 60 + 38)
    site.say("a", 0)
    assert site.draw() == 6
    site.wait(12)
    site.say("a", 6, 0)
    assert site.draw() == 0


def two_zones(live_site, keys):
    text = "".join(f'[zones.{zone}]\ntopic = "up"\n{keys.format(zone)}\n' for zone in "ab")
    return live_site(text, dict.fromkeys("ab", honest(CAPACITY)))


@pytest.mark.parametrize(("keys", "reports"), [("", FALLBACK), ("filter = \"device.id == '{}'\"", 6)])
def test_two_devices_on_one_topic(live_site, keys, reports):
    site = two_zones(live_site, f'field = "n"\non_change = true\n{keys}')
    site.say("up", {"device": {"id": "a"}, "n": 6}, {"device": {"id": "b"}, "n": 0})
    assert (site.draw("a"), site.draw("b")) == (reports, 0 if keys else FALLBACK)
    assert ("read the same field" in str(check_config(site.config)["warnings"])) == (not keys)


def test_two_nameless_devices_that_take_turns_on_one_topic(live_site):
    site = two_zones(live_site, "stale_after_min = 35")
    for count in (6, 0, 6, 0):
        site.say("up", count)
        assert site.draw("a") == 6
    site.say("up", 0)
    assert site.draw("a") == 0


def test_one_sensor_for_a_room_with_two_boxes(live_site, caplog):
    site = two_zones(live_site, 'field = "room"\non_change = true')
    for number, count in enumerate((6, 0)):
        site.say("up", {"deviceInfo": {"devEui": "a1"}, "deduplicationId": f"x{number}", "room": count})
        assert (site.draw("a"), site.draw("b")) == (count, count)
    assert '"a", "b" read the same field of "up"' in caplog.text
    assert "set shared = true" in str(check_config(site.config)["warnings"])


@pytest.mark.parametrize("yesterday", [(12, 12), (1, 1), (1, 2), (9, 7), (60, 45)])
def test_a_quiet_door_that_clears_its_totals_each_night(live_site, yesterday):
    site = live_site(doors("running", "d", keys="on_change = true"))
    site.say("d", passed(*yesterday))
    for _ in range(2):
        assert site.draw() == 0
        site.say("d", passed(1, 0))
        assert site.draw() == 1
        site.say("d", passed(3, 0), passed(3, 3))
        assert site.draw(intervals=94) == 0


@pytest.mark.parametrize("field", ["occupancy", "presence"])
def test_the_documented_zigbee_sensor_whose_timeout_repeats_its_last_seen(live_site, field):
    (recipe,) = (line for line in SENSORS_PAGE.read_text().splitlines() if line.startswith("| Zigbee2MQTT"))
    keys = dict(re.findall(r'`(\w+) = ("[^`]*"|true)`', recipe)[::-1])
    assert f'`field = "{field}"`' in recipe
    keys |= {"field": f'"{field}"', "topic": '"a"'}
    site = live_site("[zones.a]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items()))
    seen = {"last_seen": datetime.fromtimestamp(site.clock.now_s, UTC).isoformat()}
    site.say("a", *[{field: True, **seen}] * 3)
    assert site.draw() == CAPACITY
    site.say("a", {field: False, **seen})
    assert (site.draw(), site.draw(intervals=40)) == (0, 0)


def test_a_resent_message_does_not_fill_an_empty_room_again(live_site):
    site = live_site(ON_CHANGE + 'field = "n"\ntime_field = "at"')
    earlier = {"n": 4, "at": site.clock.now_s}
    site.say("a", earlier, {"n": 0, "at": site.clock.now_s + 1}, earlier)
    assert site.draw() == 0


def test_motion_as_disruptive_technologies_words_it(live_site):
    site = live_site(ON_CHANGE + 'field = "event.data.motion.state"')
    for state, report in (("MOTION_DETECTED", CAPACITY), ("NO_MOTION_DETECTED", 0)):
        site.say("a", {"event": {"data": {"motion": {"state": state}}}})
        assert site.draw() == report


@pytest.mark.parametrize("keys", ["stale_after_min = 60", "on_change = true"])
def test_people_who_walk_through_as_a_draw_is_made(live_site, keys):
    site = live_site(doors("running", "entrance", "exit", keys=keys))
    for door in ("entrance", "exit"):
        site.say(door, passed(0, 0))
    assert site.draw() == 0
    site.wait(14 * 60)
    site.say("exit", passed(0, 10))
    assert site.draw() == 0
    site.wait(60)
    site.say("entrance", passed(10, 0))
    assert site.draw() == 0
    site.say("entrance", passed(11, 0))
    assert site.draw() == 1


def test_a_covered_door_counter_with_frozen_totals(live_site):
    site = live_site(doors("running", "d", keys='stale_after_min = 60\nfault_field = "occlusion_alarm"'))
    site.say("d", passed(50, 50))
    assert site.draw() == 0
    site.say("d", {"occlusion_alarm": "alarm triggered"}, passed(50, 50))
    assert site.draw() == FALLBACK
    site.say("d", {"occlusion_alarm": "alarm released"}, passed(50, 50))
    assert site.draw() == FALLBACK  # people may have passed unseen
    site.draw(intervals=93)
    site.say("d", passed(50, 50))
    assert site.draw() == 0


def test_a_presence_sensor_that_then_tells_of_its_battery(live_site):
    site = live_site('[zones.a]\ntopic = "a"\nfield = "occupancy"')
    site.say("a", {"occupancy": True})
    assert site.draw() == CAPACITY
    site.say("a", {"battery": 90})
    assert site.draw() == CAPACITY
    site.say("a", {"occupancy": False})
    assert site.draw() == 0


def test_a_broker_without_retained_messages_or_qos_1(mosquitto, live_site):
    public = mosquitto("allow_anonymous true\nretain_available false\nmax_qos 0")
    keys = 'retain = false\nwill_qos = 0\nhome_assistant = true\ndiscovery_prefix = "ha"'
    site = live_site(ON_CHANGE, public=public, output=keys)
    site.say("a", 3)
    assert (site.draw(), site.draw()) == (3, 3)
    announced = [topic for topic, _ in site.controller.messages if topic.startswith("ha/binary_sensor/")]
    assert len(announced) >= 2 * len(set(announced)) > 0  # with each interval, for whoever came late


def test_doors_go_on_through_a_restart_if_their_totals_are_kept(live_site):
    site = live_site(doors("running", "d"), head='totals_dir = "run"')
    site.say("d", passed(7000, 7000))
    site.draw()
    site.say("d", passed(7193, 7190))
    site.stop()
    site.start()
    assert site.draw() == FALLBACK
    site.say("d", passed(7195, 7190))
    assert site.draw() == 5
    assert "7195" not in "".join(path.read_text() for path in (site.config.parent / "state").iterdir())
