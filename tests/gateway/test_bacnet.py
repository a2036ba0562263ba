"""The BACnet device, as a client sees it."""

import asyncio
import socket

import pytest
from bacpypes3.apdu import WritePropertyMultipleRequest
from bacpypes3.basetypes import PropertyValue, WriteAccessSpecification
from bacpypes3.primitivedata import ObjectIdentifier, Real

from hushcount.errors import HushcountError
from hushcount.gateway.config import BacnetSettings
from hushcount.gateway.demo import free_port
from hushcount.gateway.outputs.bacnet.device import BacnetDevice
from hushcount.gateway.outputs.points import COUNT, HEARTBEAT, Readout, ZonePoints
from hushcount.gateway.state import Reports
from tests.gateway.bms import bms, eventually, point, refusal

DEVICE = ObjectIdentifier(("device", 7))


def reports(fallbacks=(), **counts):
    return Readout(1, Reports(0, 1, counts, frozenset(fallbacks)))


def show(device, numbers):
    points = {(zone, COUNT): number for zone, number in numbers.items()}
    device.configure(dict.fromkeys(numbers, ZonePoints(9, 9)), {("", HEARTBEAT): 0, **points})


@pytest.fixture
def port():
    return free_port(socket.SOCK_DGRAM)


@pytest.fixture
def device(port, stack, tmp_path):
    settings = BacnetSettings(device_id=7, address=f"127.0.0.1:{port}")
    device = stack.enter_context(BacnetDevice(settings, "hushcount", tmp_path))
    show(device, {"a": 1, "hushcount": 2, "Büro\n1/2": 3})
    return device


def talk(port, conversation):
    async def run():
        async with bms(port) as client:
            await conversation(client)

    asyncio.run(run())


def test_reading_one_property_many_and_all(device, port):
    async def conversation(client):
        assert (await client.read(1), await client.read(1, "reliability")) == (9, 12)
        device.send(reports(a=4))
        names = ["present-value", "units", "reliability", "status-flags"]
        answers = await client.read_property_multiple(
            client.peer, [point(1), names, point(3), ["object-name"]]
        )
        assert [answer[3] for answer in answers] == [4, 95, 0, [0, 0, 0, 0], "Büro%0A1/2"]
        everything = await client.read_property_multiple(client.peer, [point(1), ["all"]])
        assert {str(name): value for _, name, _, value in everything}["present-value"] == 4
        assert point(2) in await client.read_property(client.peer, DEVICE, "object-list")
        assert await client.read_property_multiple(client.peer, [DEVICE, ["all"]])
        (answer,) = await client.who_is(7, 7, client.peer)
        assert answer.iAmDeviceIdentifier == DEVICE

    talk(port, conversation)


def test_every_write_is_refused(device, port):
    async def conversation(client):
        for target, name, value in [(point(1), "present-value", 0), (DEVICE, "object-name", "x")]:
            assert "write-access-denied" in await refusal(
                client.write_property(client.peer, target, name, value)
            )
        zero = PropertyValue(propertyIdentifier="present-value", value=Real(0))
        write = WriteAccessSpecification(objectIdentifier=point(1), listOfProperties=[zero])
        many = WritePropertyMultipleRequest(listOfWriteAccessSpecs=[write], destination=client.peer)
        assert "unrecognized-service" in await refusal(client.request(many))
        assert await client.read(1) == 9

    talk(port, conversation)


@pytest.mark.parametrize("confirmed", [True, False])
def test_a_subscriber_with_no_lifetime_hears_of_values_and_faults(device, port, confirmed):
    async def conversation(client):
        await client.subscribe(1, issueConfirmedNotifications=confirmed)
        expected = [(9, True), (9, False), (2, False), (2, True)]
        for heard, (count, fallback) in enumerate(expected, 1):
            device.send(reports(["a"] * fallback, a=count))
            await eventually(lambda heard=heard: len(client.notices.get(1, ())) == heard)
        await client.subscribe(1)  # cancels
        device.send(reports(a=5))
        assert await client.read(1) == 5
        await asyncio.sleep(0.05)
        assert client.notices[1] == expected
        assert "unknown-object" in await refusal(client.subscribe(99, issueConfirmedNotifications=confirmed))

    talk(port, conversation)


def test_a_subscription_lapses_and_a_removed_zone_goes(device, port):
    async def conversation(client):
        await client.subscribe(1, issueConfirmedNotifications=False, lifetime=1)
        await client.subscribe(2, issueConfirmedNotifications=False, lifetime=60)
        await asyncio.sleep(1.05)
        show(device, {"a": 1, "hushcount": 2})
        device.send(reports(a=3, hushcount=3))
        await eventually(lambda: client.notices.get(2, [0])[-1] == (3, False))
        assert len(client.notices[1]) == 1
        assert "unknown-object" in await refusal(client.read(3))

    talk(port, conversation)


def test_more_changes_at_once_than_there_are_invoke_ids(device, port):
    numbers = {f"z{n}": n for n in range(10, 270)}

    async def conversation(client):
        show(device, numbers)
        for number in numbers.values():
            await client.subscribe(number, issueConfirmedNotifications=True)
        device.send(reports(**numbers))
        await eventually(lambda: all(client.notices.get(n, [0])[-1] == (n, False) for n in numbers.values()))

    talk(port, conversation)


def test_an_address_with_a_subnet_answers_and_holds_its_port(port, tmp_path):
    settings = BacnetSettings(device_id=7, address=f"127.0.0.1/8:{port}")

    async def conversation(client):
        assert await client.read(1) == 9

    with BacnetDevice(settings, "hushcount", tmp_path) as device:
        show(device, {"a": 1})
        talk(port, conversation)
        with pytest.raises(HushcountError, match="cannot listen"):
            BacnetDevice(settings, "second", tmp_path).__enter__()


def test_a_port_in_use_is_an_error(device, port, tmp_path):
    with pytest.raises(HushcountError, match="cannot listen"):
        BacnetDevice(BacnetSettings(device_id=8, address=f"127.0.0.1:{port}"), "second", tmp_path).__enter__()
