"""Derived CO2 and temperature over MQTT and BACnet, through faults, restarts and reloads."""

import json
import logging
import math
import re
import shutil
import socket
from pathlib import Path

import numpy as np
import pytest

from hushcount.errors import InputError
from hushcount.gateway.check import check_config
from hushcount.gateway.demo import free_port
from hushcount.gateway.masking import read_mask_state
from hushcount.masks import live
from hushcount.masks.temperature import STEP_K
from hushcount.privacy.rule import Rule
from tests.gateway import wire
from tests.gateway.rig import honest, office_masks, until
from tests.gateway.site import MONDAY_S, SteppedClock

SEATS, READING_C, READING_PPM = 6, 21.0371, 437.193
ZONE = """
[zones.a]
topic = "a"
on_change = true
co2.topic = "a/co2"
temperature = {topic = "a/temperature", unit = "K"}
"""


@pytest.fixture
def site(live_site, stack, monkeypatch):
    """Reports say that the empty room is full. The thermometer's noise is off, so that a step would show."""
    monkeypatch.setattr(live._SECURE, "normalvariate", lambda *_: 0.0)
    port, masks = free_port(socket.SOCK_DGRAM), office_masks(SEATS)
    site = live_site(
        f'[bacnet]\ndevice_id = 7\naddress = "127.0.0.1:{port}"\n{ZONE}',
        {"a": Rule.from_matrix(np.eye(SEATS + 1)[[SEATS] * (SEATS + 1)])},
        output="home_assistant = true",
        clock=SteppedClock(MONDAY_S + 9 * 3600),
        masks={"a": masks},
        air={"a": masks.air},
    )
    site.client = stack.enter_context(wire.Client(port))
    site.say("a", 0)
    return site


def after(site, minutes, signals=("co2", "temperature")):
    """The zone's points, once these sensors have spoken and so many minutes have passed."""
    flutter = 1e-7 * (site.clock.now_s // 60 % 1000)  # or they would count as frozen
    for signal in signals:
        site.say(f"a/{signal}", flutter + (READING_PPM if signal == "co2" else READING_C + 273.15))
    site.wait(60 * minutes)
    clock = f"T{site.clock.now_s // 3600 % 24:02}:{site.clock.now_s // 60 % 60:02}:00Z"
    until(lambda: any(clock.encode() in payload for payload in site.controller.heard("hushcount/a/points")))
    return json.loads(site.controller.heard("hushcount/a/points")[-1])


def test_derived_points_say_so_and_no_reading_leaves(site, caplog):
    caplog.set_level(logging.DEBUG, "hushcount")
    points = [after(site, 15) for _ in range(8)][-1]
    assert set(points) == {"time", "occupied", "outdoor_air_l_s", "derived_co2_ppm", "derived_temperature_c"}
    assert set(site.controller.reports("a")[-1]) == {"time", "count"}
    assert points["derived_co2_ppm"] > READING_PPM + 200 and points["derived_temperature_c"] > READING_C + 0.5

    listed = check_config(site.config)["zones"]["a"]["bacnet_points"]
    for key, units in (("derived_co2_ppm", 96), ("derived_temperature_c", 62)):
        target = (wire.AV, int(listed[key].split()[1]))
        assert site.client.read_values(target) == [(points[key], False)]
        assert (site.client.read(target, wire.NAME), site.client.read(target, wire.UNITS)) == (
            f"a.{key}",
            units,
        )
        assert "not a measurement" in site.client.read(target, wire.DESCRIPTION)
    names = {
        json.loads(p)["name"] for t, p in site.controller.messages if t.startswith("homeassistant/") and p
    }
    assert {"a occupied", "a outdoor air requested", "a derived CO2", "a derived temperature"} < names

    offset_k = site.gateway._masking._live["a"]._state.air_k
    status = site.gateway.status()
    files = [path.read_text() for path in (site.config.parent / "state").iterdir()]
    written = " ".join(
        [caplog.text, str(site.controller.messages), str((status.metrics(), status.health())), *files]
    )
    numbers = np.array(re.findall(r"\d+\.\d+", written), float)
    for secret in (READING_C, READING_C + 273.15, READING_PPM, offset_k):
        assert abs(numbers - secret).min() > 1e-3


def test_neither_a_restart_nor_a_fallback_nor_a_reload_shows_the_offset(site):
    shown = [after(site, 15)["derived_temperature_c"] for _ in range(12)]
    assert shown[-1] > READING_C + 3 * STEP_K  # so much would show

    site.stop()
    site.start()
    site.say("a", 0)
    assert after(site, 1)["derived_temperature_c"] == shown[-1]  # no second value for one interval
    shown += [after(site, 14)["derived_temperature_c"], after(site, 15)["derived_temperature_c"]]
    site.say("a", "unavailable")
    after(site, 15)
    shown += [after(site, 15)["derived_temperature_c"] for _ in range(2)]
    site.reload()
    site.say("a", 0)
    shown += [after(site, 15)["derived_temperature_c"] for _ in range(2)]
    assert abs(np.diff(shown[11:])).max() <= STEP_K


def test_a_dead_thermometer_gives_a_fault_and_derived_co2_goes_on(site, caplog):
    listed = check_config(site.config)["zones"]["a"]["bacnet_points"]
    co2, temperature = ((wire.AV, int(listed[key].split()[1])) for key in list(listed)[-2:])
    after(site, 15)
    assert after(site, 30, ["co2"])["derived_temperature_c"] is None
    ((value, fault), (_, co2_fault)) = site.client.read_values(temperature, co2)
    assert math.isnan(value) and fault and not co2_fault
    assert 'There is no temperature for "a": the sensor\'s last reading is too old' in caplog.text

    site.say("a/co2", 0)
    points = after(site, 1, ["temperature"])
    assert points["derived_co2_ppm"] > READING_PPM and points["derived_temperature_c"] > READING_C
    assert site.client.read_values(co2) == [(points["derived_co2_ppm"], False)]
    assert "co2" not in caplog.text


def test_a_presence_sensor_takes_off_the_heat_of_one_person_and_not_of_a_full_room(site):
    shown = {}
    for said in (False, True):
        site.say("a", said)
        shown[said] = [after(site, 15)["derived_temperature_c"] for _ in range(6)][-1]
    masks = live.LiveMasks(office_masks(SEATS))
    six_k = [masks.step(m, 9, SEATS, 0, temperature_c=20 + m / 1e6) for m in range(91)][-1].temperature_c - 20
    assert six_k >= 4 * STEP_K
    assert 0 <= shown[False] - shown[True] <= six_k / SEATS + STEP_K


@pytest.mark.parametrize("keys", ["", "presence_only = true"])
def test_a_mask_for_head_counts_on_a_presence_sensor_gets_one_warning(live_site, keys, caplog):
    text = ZONE.replace("on_change = true", f"on_change = true\n{keys}")
    site = live_site(text, {"a": honest(SEATS)}, masks={"a": office_masks(SEATS)})
    site.say("a", True)
    assert (site.draw(), site.draw()) == (SEATS, SEATS)
    assert caplog.text.count("was designed for head counts") == 1


def test_removing_a_mask_withdraws_its_points(site):
    after(site, 15)
    site.stop()
    site.config.write_text(re.sub(r"(?m)^(co2|temperature)\b.*", "", site.config.read_text()))
    site.start()
    until(lambda: site.controller.heard("hushcount/a/points")[-1] == b"")
    until(lambda: sum(not payload for topic, payload in site.controller.messages if "derived" in topic) == 2)


def test_the_saved_file_opens_and_a_damaged_one_is_refused(tmp_path):
    path = Path(shutil.copy(Path(__file__).parents[1] / "fixtures/v2/gateway-state/masks.json", tmp_path))
    masks = live.LiveMasks(office_masks(SEATS))
    masks.resume(read_mask_state(tmp_path)["room-1"])
    assert masks.step(29_147_041, 9, SEATS, 0, temperature_c=21.3).temperature_c == 22.25
    for damage in ("NaN", '"warm"', "[]"):
        path.write_text(re.sub(r'(?<="shown_c": )[^,]*', damage, path.read_text()))
        with pytest.raises(InputError, match=r"masks\.json: damaged"):
            read_mask_state(tmp_path)
