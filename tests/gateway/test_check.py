"""Configurations, good and bad, as `--check` sees them."""

import json
import shutil
from pathlib import Path

import pytest

from hushcount.cli.gateway import gateway
from hushcount.errors import InputError
from hushcount.gateway.check import check_config
from hushcount.gateway.plan import load_plan
from tests.gateway.rig import honest, write_setup

ROOT = Path(__file__).parents[2]
SMALLEST = """
[input]
broker = "mqtt://127.0.0.1:1883"

[output]
broker = "mqtt://127.0.0.1:1884"
topic = "hushcount/{zone}"

[zones.room-1]
topic = "sensors/room-1"
"""
RULES = {"room-1": honest(8)}
SENSOR = 'topic = "sensors/room-1"'
INPUT = '"mqtt://127.0.0.1:1883"'
POINT = 'bacnet = {address = "127.0.0.1:1", object = "analog-input 1"}'
DOOR = '[[zones.room-1.doors]]\ntopic = "d"\ntotals = "running"\nin_field = "i"\nout_field = "o"\n'


def test_the_smallest_configuration_is_valid_and_nothing_is_written(tmp_path, capsys):
    config = write_setup(tmp_path, RULES, SMALLEST)
    gateway(config, check=True, as_json=True)
    zone = json.loads(capsys.readouterr().out)["zones"]["room-1"]
    assert (zone["report_topic"], zone["fallback"]) == ("hushcount/room-1", 8)
    gateway(config, check=True)
    assert "room-1: sensors/room-1 -> hushcount/room-1" in capsys.readouterr().out
    assert not (tmp_path / "state").exists()


@pytest.mark.parametrize("source", ["deploy/gateway.toml", "tests/fixtures/v1/gateway.toml"])
def test_the_example_and_the_first_formats_file_open_whole(tmp_path, source):
    path = write_setup(tmp_path, {f"room-{n}": honest(8) for n in (1, 2, 3)}, "", timezone=None)
    shutil.copy(ROOT / source, path)
    plan = load_plan(path)
    assert plan.fallbacks == {"room-1": 8, "room-2": 4, "room-3": 8}
    assert [door.totals for door in plan.config.zones["room-3"].doors] == ["running", "interval"]
    assert (plan.config.input.endpoint, plan.config.bacnet.device_id) == (("localhost", 8883, True), 2001)
    assert list(plan.warnings()) == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (SENSOR, SENSOR + "\nstale_after = 5", 'Did you mean "stale_after_min"'),
        (SENSOR, SENSOR + "\nfallback = 0", "fallback"),
        (SENSOR, SENSOR + "\nfallback = 9", "above its capacity"),
        (SENSOR, SENSOR + '\nfield = "a..b"', "not a JMESPath"),
        (SENSOR, SENSOR + '\nfield = "total(a)"', "not a JMESPath"),
        (SENSOR, SENSOR + "\non_change = true\nstale_after_min = 5", "cannot go stale"),
        (SENSOR, 'topic = "sensors/#"', r"no \+ or #"),
        (SENSOR, "", "either the topic"),
        (SENSOR, DOOR, "reset_at"),
        (SENSOR, 'reset_at = "25:00"\n' + DOOR, "time of day"),
        (SENSOR, 'reset_at = "03:00"\non_change = true\n' + DOOR, "for each door"),
        (SENSOR, 'reset_at = "03:00"\n' + DOOR * 2, "count twice"),
        (SENSOR, SENSOR + '\nwebhook = "a"', "either the topic"),
        (SENSOR, 'webhook = "a"', '"webhooks" is missing'),
        (SENSOR, 'webhook = "a"\n[webhooks]', "secret_env or secret_file"),
        (SENSOR, 'webhook = "a"\n[webhooks]\nsecret_file = "gateway.toml"', "one line of 16"),
        (SENSOR, 'webhook = "a"\n[webhooks]\nsecret_file = "s"\naddress = "192.0.2.5:443"', "need TLS"),
        (
            SENSOR,
            POINT + '\n[bacnet]\ndevice_id = 1\n[bacnet_input]\naddress = "127.0.0.1/8:47808"',
            "of its own",
        ),
        (SENSOR, POINT, '"bacnet_input" is missing'),
        (SENSOR, POINT.replace("analog-input", "AI"), "a type and a number"),
        (SENSOR, POINT.replace("analog", "multi-state"), "what the object's states mean"),
        (SENSOR, POINT.replace("}", ", empty_states = [1]}"), "only a multi-state"),
        ("[input]", 'health_file = "state/health.json"\n[input]', "Keep them apart"),
        ("[input]", 'health_file = "mechanism.json"\n[input]', "a file of its own"),
        (SENSOR, POINT + '\nfield = "n"', "is for messages"),
        (SENSOR, 'topic = "$share/group/a"', "shared subscription"),
        (SENSOR, 'sensors = [{topic = "a"}, {topic = "a"}]', "count twice"),
        (SENSOR, 'sensors = [{field = "a"}]', "one of topic"),
        (SENSOR, SENSOR + "\nair_per_person_l_s = 2.5", "go together"),
        (SENSOR, SENSOR + "\nvacancy_delay_min = -1", "vacancy_delay_min"),
        (SENSOR, SENSOR + '\nco2.topic = "c"', "mask.*co2"),
        (SENSOR, SENSOR + '\nairflow.topic = "c"', "only the masks"),
        (SENSOR, SENSOR + '\ntemperature = {topic = "c", unit = "R"}', "'C', 'F' or 'K'"),
        ("[input]", 'totals_dir = "state/totals"\n[input]', "Keep them apart"),
        (SENSOR, SENSOR + '\n[http]\naddress = "9464"', "IPv4 address and a port"),
        (SENSOR, SENSOR + '\n[bacnet]\ndevice_id = 1\naddress = "0.0.0.0:47808"', "one address"),
        ("zones.room-1", "zones.room-9", 'no rule for zone "room-9".*"room-1"'),
        ("hushcount/{zone}", "hushcount/all", "must hold {zone}"),
        ('1884"\ntopic = "hushcount', '1883"\ntopic = "sensors', "another use"),
        (INPUT, '"127.0.0.1:1883"', "mqtt://host"),
        (INPUT, '"mqtt://127.0.0.1:port"', "broker"),
        (INPUT, '"mqtt://me:hunter2@127.0.0.1"', "no login"),
        (INPUT, INPUT + '\npassword = "hunter2"', "password_"),
        (INPUT, INPUT + '\nusername = "me"\npassword_env = "HUSHCOUNT_NOT_SET"', "no HUSHCOUNT_NOT_SET"),
        (INPUT, INPUT + '\nusername = "me"\npassword_file = "absent"', "cannot read"),
        (INPUT, INPUT + '\nca_file = "ca.crt"', "mqtts://"),
        (INPUT, '"mqtts://127.0.0.1"\nca_file = "mechanism.json"', "cannot load"),
        ("[input]", 'timezone = "Mars"\n[input]', "not a time zone"),
        ("[input]", "format_version = 2\n[input]", "Upgrade"),
    ],
)
def test_a_mistake_gets_its_cause_and_never_shows_a_password(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message) as caught:
        check_config(write_setup(tmp_path, RULES, SMALLEST.replace(old, new)))
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize(
    ("broker", "warning"),
    [("mqtt://localhost:1884", "share a broker"), ("mqtt://sensors.invalid", "unencrypted")],
)
def test_warnings_about_the_input(tmp_path, broker, warning):
    for text, expected in ((SMALLEST, False), (SMALLEST.replace(INPUT, f'"{broker}"'), True)):
        assert (warning in str(check_config(write_setup(tmp_path, RULES, text))["warnings"])) == expected


@pytest.mark.parametrize(
    ("designed", "key", "said", "offset_min"),
    [("Asia/Tokyo", "+01:00", "the mechanism's", 540), (None, "+01:00", "the configuration's", 60)],
)
def test_whose_time_zone_counts(tmp_path, designed, key, said, offset_min):
    plan = load_plan(write_setup(tmp_path, RULES, f'timezone = "{key}"' + SMALLEST, timezone=designed))
    assert said in plan.summary()
    assert plan.local_minute(29_000_000) == 29_000_000 + offset_min


def test_without_a_time_zone_it_says_that_it_takes_the_machines(tmp_path):
    assert "this machine's" in check_config(write_setup(tmp_path, RULES, SMALLEST, timezone=None))["summary"]
