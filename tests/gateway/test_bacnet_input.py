"""Sensors that are BACnet objects, played by hand-made packets."""

import socket

import pytest

from hushcount.gateway.clock import GatewayClock
from hushcount.gateway.config import BacnetInputSettings
from hushcount.gateway.config_zones import ZoneSources
from hushcount.gateway.demo import free_port
from hushcount.gateway.inputs.bacnet_points import BacnetReader
from hushcount.gateway.inputs.evidence import Fault
from hushcount.gateway.inputs.intake import Intake
from hushcount.gateway.inputs.rooms import Presence
from tests.gateway.rig import honest, until, write_setup
from tests.gateway.wire import AI, BI, BV, MSI, Client, Sensor, Station

COUNT, PRESENCE, CO2 = (AI, 1), (BI, 1), (AI, 2)


@pytest.fixture
def read(stack):
    """Starts a reader of a sensor's points, and returns its intake."""

    def start(sensor, speed=10_000, more=None, **keys):
        def at(name):
            return {"bacnet": {"address": sensor.address, "object": name, **keys}}

        zones = {
            "count": ZoneSources(**at("analog-input 1"), co2=at("analog-input,2")),
            "mistyped": ZoneSources(**at("analog-input 9")),
            "presence": ZoneSources(**at("binary-input:1")),
        }
        zones |= more or {}
        intake = Intake(zones, GatewayClock(), vacancy_delay_min=0)
        settings = BacnetInputSettings(address=f"127.0.0.1:{free_port(socket.SOCK_DGRAM)}", poll_s=600)
        intake.reader = stack.enter_context(BacnetReader(settings, intake, speed))
        intake.reader.configure(intake.origins)
        expected = {"count": 3, "mistyped": Fault.GARBLED, "presence": 1}
        until(lambda: expected.items() <= intake.sample().items())
        return intake

    return start


@pytest.fixture
def sensor(stack):
    return stack.enter_context(Sensor({COUNT: 3.0, PRESENCE: 1, CO2: 640.0}))


@pytest.mark.parametrize(
    "keys", [{}, {"cov": True}, {"network": 2001, "mac": 5}], ids=["poll", "no cov", "routed"]
)
def test_polling_follows_values_flags_and_death(read, sensor, keys):
    sensor.cov, sensor.source = False, b"\x07\xd1\x01\x05" * ("mac" in keys)
    intake = read(sensor, **keys)
    until(lambda: intake.sample_signals() == {("count", "co2"): 640})
    for value, flags, seen in [
        (0, 0, 0),
        (0, 0x40, Fault.ALARM),
        (2.5, 0, Fault.GARBLED),
        (0, 0x10, Fault.ALARM),
        (0, 0, 0),
        (0, 0x20, Fault.ALARM),  # overridden
    ]:
        sensor.values[COUNT], sensor.flags = value, flags
        until(lambda seen=seen: intake.sample()["count"] == seen)
    sensor.flags = 0
    until(lambda: intake.sample()["count"] == 0)
    intake.reader._client.device_object.apduTimeout = 50  # ms
    reads = sensor.reads
    until(lambda: sensor.reads > reads + 1)  # so no request is left with the long timeout
    sensor.dead = True
    until(lambda: set(intake.sample().values()) == {Fault.OFFLINE})
    sensor.dead = False
    until(lambda: intake.sample()["presence"] == 1)


def test_a_device_that_aborts_a_subscription_is_polled(read, sensor):
    sensor.cov, sensor.refusal = False, (0x71, 0)
    intake = read(sensor, cov=True)
    sensor.values[COUNT] = 5
    until(lambda: intake.sample()["count"] == 5)


def test_the_states_of_a_multi_state_object_mean_presence_or_a_fault(read, sensor):
    point = {"address": sensor.address, "object": "multi-state-input 4"}
    sensor.values[MSI, 4] = 2
    intake = read(
        sensor, more={"a": ZoneSources(bacnet=point | {"occupied_states": [2, 3], "empty_states": [1]})}
    )
    for state, seen in [(2, 1), (1, 0), (3, 1), (4, Fault.DISOWNED)]:
        sensor.values[MSI, 4] = state
        until(lambda seen=seen: intake.sample()["a"] == seen)
        assert isinstance(intake.sample()["a"], Presence | Fault)


def test_an_objects_units_come_before_the_configurations(read, sensor):
    sensor.values[AI, 3] = 57.0
    thermometer = {"bacnet": {"address": sensor.address, "object": "analog-input 3"}, "unit": "C"}
    counter = {"address": sensor.address, "object": "analog-input 1"}
    intake = read(sensor, more={"a": ZoneSources(bacnet=counter, temperature=thermometer)})
    fahrenheit, percent, no_units, ppm = 64, 98, 95, 96
    for units, seen in [
        (fahrenheit, pytest.approx(13.889, abs=1e-3)),
        (percent, Fault.GARBLED),
        (no_units, 57),
        (ppm, Fault.GARBLED),
    ]:
        sensor.units[AI, 3] = units
        until(lambda seen=seen: intake.sample_signals()["a", "temperature"] == seen)


def test_a_change_comes_between_polls_and_only_from_the_device(read, sensor):
    intake = read(sensor, speed=1, cov=True)
    reads = sensor.reads
    with Station() as stranger:
        sensor.tell(COUNT, 0.0, stranger)
    sensor.tell(PRESENCE, 0)
    until(lambda: intake.sample()["presence"] == 0)
    assert intake.sample()["count"] == 3
    sensor.tell(COUNT, 5.0)
    until(lambda: intake.sample()["count"] == 5)
    assert sensor.reads == reads


def test_a_gateway_with_no_broker_at_all(sensor, tmp_path, run_gateway, stack):
    port, own = free_port(socket.SOCK_DGRAM), free_port(socket.SOCK_DGRAM)
    text = f"""
        bacnet = {{device_id = 7, address = "127.0.0.1:{port}"}}
        bacnet_input.address = "127.0.0.1:{own}"
        zones.room-1.bacnet = {{address = "{sensor.address}", object = "binary-input 1"}}
    """
    gateway = run_gateway(write_setup(tmp_path, {"room-1": honest(6)}, text))
    until(lambda: gateway._readout.reports and not gateway._readout.reports.fallbacks)
    client = stack.enter_context(Client(port))
    until(lambda: client.read_values((AI, 1_026_941), (BV, 1_026_941)) == [(6, False), (1, False)])

    client.peer = ("127.0.0.1", own)  # the reader's port is no device
    client.socket.settimeout(0.2)
    with pytest.raises(TimeoutError):
        client.read((AI, 1_026_941))
