"""A sensor's health stays out of the outputs where it could follow the people, and still reaches the operator."""

import hashlib
import json
import socket
from pathlib import Path

import numpy as np
import pytest

from hushcount.gateway.check import check_config
from hushcount.gateway.demo import free_port
from hushcount.masks.zone import ZoneMasks
from hushcount.privacy.rule import Rule
from tests.gateway import wire
from tests.gateway.rig import honest, office_masks, uniform, until, write_setup
from tests.gateway.site import FALLBACK

TIMER = '[zones.a]\ntopic = "a"\nstale_after_min = 35\n'


def test_a_pir_that_repeats_itself_and_then_sleeps(live_site):
    site = live_site('[zones.a]\ntopic = "a"\nfield = "occupancy"', {"a": honest(6)})
    site.say("a", *[{"occupancy": True}] * 4, {"occupancy": False})
    assert site.draw(intervals=40) == 0
    site.say("a", *[{"occupancy": True}] * 4)
    assert site.draw(intervals=5) == FALLBACK  # it would have said that they left


def test_a_sensor_that_reports_on_motion_changes_nothing_where_all_counts_have_one_law(live_site):
    site = live_site(TIMER, {"a": uniform(300)})
    site.say("a", 1, 0)
    reports = [site.draw(intervals=4) for _ in range(6)]
    assert FALLBACK not in reports and len(set(reports)) > 2


def test_a_full_rooms_air_is_not_flagged_in_hours_that_hide_presence(live_site, caplog):
    matrix = np.tile(np.eye(7), (48, 1, 1))
    matrix[2, 0] = np.eye(7)[[0, 6]].mean(axis=0)
    site = live_site(TIMER, {"a": Rule.from_matrix(matrix)})
    site.say("a", 0)
    assert (site.draw(), site.draw(intervals=7)) == (0, 6)
    assert "too old" not in caplog.text
    state = json.loads((site.config.parent / "state/state.json").read_text())
    assert (state["previous"]["a"], state["last"]["fallbacks"]) == (6, [])
    assert site.draw(intervals=4) == FALLBACK


@pytest.mark.parametrize(("count", "messages", "flagged"), [(0, 8, True), (0, 4, False), (2, 8, False)])
def test_a_timer_that_has_spoken_through_empty_hours_is_flagged_when_it_dies(
    live_site, count, messages, flagged
):
    site = live_site(TIMER, {"a": Rule.from_matrix(np.triu(np.ones((7, 7))) / np.arange(7, 0, -1)[:, None])})
    for _ in range(messages):
        site.say("a", count)
        site.wait(30 * 60)
    assert site.draw() == (FALLBACK if flagged else 6)


@pytest.mark.parametrize("keys", ["on_change = true", "stale_after_min = 9000"])
def test_derived_co2_goes_on_while_its_sensor_is_silent_or_still(live_site, keys, caplog):
    masks = office_masks(6)
    text = f'[zones.a]\ntopic = "a"\non_change = true\nco2 = {{topic = "co2", {keys}}}'
    site = live_site(text, {"a": uniform(6)}, masks={"a": ZoneMasks(masks.air, masks.co2)})
    site.draw()
    site.say("co2", 420)
    for intervals in (1, 50, 300, 1):
        site.draw(intervals=intervals)
    points = [json.loads(payload) for payload in site.controller.heard("hushcount/a/points")]
    assert len(points) >= 4 and all(point["derived_co2_ppm"] >= 400 for point in points)
    assert "co2" not in caplog.text
    assert json.loads(site.gateway.status().health()[1])["signal_faults"] == 0


def test_late_messages_after_a_restart_end_no_fallback_by_their_value(live_site):
    zone = '[zones.{0}]\ntopic = "{0}"\nfield = "n"\ntime_field = "at"\non_change = true\n'
    site = live_site(zone.format("a") + zone.format("b"), dict.fromkeys("ab", honest(6)))
    for expected in ((FALLBACK, FALLBACK), (3, 0)):
        for topic, count in (("a", 3), ("b", 0)):
            site.say(topic, {"n": count, "at": site.clock.now_s - 90})
        assert (site.draw("a"), site.draw("b")) == expected


def test_the_health_file_names_a_dead_sensor_at_once_and_the_log_never(live_site, caplog):
    site = live_site(TIMER, {"a": uniform(6)}, head='health_file = "run/health.json"')
    path = site.config.parent / "run/health.json"
    assert len(json.loads(path.read_text())["faults"]) == 2  # neither zone's sensor had been heard
    site.say("a", 2)
    for intervals in (1, 2, 1):
        site.draw(intervals=intervals)
    sample = json.loads((Path(__file__).parents[1] / "fixtures/v3/gateway-health/health.json").read_text())
    assert json.loads(path.read_text()) == sample
    assert path.stat().st_mode & 0o077 == 0
    site.draw(intervals=96 * 8)
    site.say("a", 2)
    site.draw()
    assert json.loads(path.read_text())["faults"] == []
    assert "no use" not in caplog.text and "health_file" not in caplog.text


def test_without_that_file_the_log_names_it_after_a_week(live_site, caplog):
    site = live_site(TIMER, {"a": uniform(6)})
    assert "Set health_file to see it at once" in caplog.text
    for days, zones in ((6, 0), (1, 1)):
        site.draw(intervals=96 * days)
        assert caplog.text.count('A sensor of "a" has been of no use for 7 days') == zones
        assert f"hushcount_silent_zones {zones}.0".encode() in site.gateway.status().metrics()


def test_every_output_bears_the_fingerprint_of_the_file_that_runs(live_site, stack, caplog):
    caplog.set_level("INFO", "hushcount")
    port = free_port(socket.SOCK_DGRAM)
    site = live_site(f'[bacnet]\ndevice_id = 7\naddress = "127.0.0.1:{port}"\n{TIMER}')
    client, path = stack.enter_context(wire.Client(port)), site.config.parent / "mechanism.json"

    def assert_all_show(expected):
        until(lambda: site.controller.heard("hushcount-gateway/fingerprint")[-1:] == [expected.encode()])
        until(lambda: expected in client.read((wire.DEVICE, 7), wire.DESCRIPTION))
        assert json.loads(site.gateway.status().health()[1])["fingerprint"] == expected
        assert f'mechanism_info{{fingerprint="{expected}"}} 1'.encode() in site.gateway.status().metrics()
        assert expected in caplog.text

    first, text = hashlib.sha256(path.read_bytes()).hexdigest(), site.config.read_text()
    write_setup(path.parent, {"a": uniform(6), "sync": honest(1)}, "", 15)
    site.config.write_text(text)
    second = hashlib.sha256(path.read_bytes()).hexdigest()
    assert_all_show(first)
    assert check_config(site.config)["fingerprint"] == second != first
    site.reload()
    assert_all_show(second)
