"""The BACnet device of a whole gateway, as a client that is not bacpypes3 sees it."""

import shutil
import socket
from pathlib import Path

import pytest

from hushcount.gateway.check import check_config
from hushcount.gateway.demo import free_port
from hushcount.gateway.outputs.bacnet.memory import read_memory
from hushcount.gateway.state import State
from tests.gateway import wire
from tests.gateway.rig import honest
from tests.gateway.site import CAPACITY
from tests.gateway.wire import AI, AV, BV, DEVICE, PORT, WILDCARD, Client, Refused, Station, tag

ZONE = '[zones.a]\ntopic = "a"\non_change = true\nair_per_person_l_s = 2.5\nair_for_area_l_s = 9\n'
NUMBER = State().number(["a"])["a"]
COUNT, OCCUPIED, AIR, HEARTBEAT, OWN = (AI, NUMBER), (BV, NUMBER), (AV, NUMBER), (AV, 0), (DEVICE, 7)
REVISION, SUBSCRIPTIONS, OBJECT_LIST, SERVICES = 155, 152, 76, 97


@pytest.fixture
def bacnet_site(live_site, stack):
    def start(keys="", text=ZONE, **more):
        port = free_port(socket.SOCK_DGRAM)
        site = live_site(f'[bacnet]\ndevice_id = 7\naddress = "127.0.0.1:{port}"\n{keys}\n{text}', **more)
        return site, stack.enter_context(Client(port))

    return start


def test_the_points_follow_the_report(bacnet_site):
    site, client = bacnet_site()
    assert client.read_values(COUNT, OCCUPIED, AIR) == [(CAPACITY, True), (1, True), (59, True)]
    for count, shown in ((3, [3, 1, 16.5]), (0, [0, 0, 0])):
        site.say("a", count)
        site.draw()
        assert client.read_values(COUNT, OCCUPIED, AIR) == [(value, False) for value in shown]
    assert [client.read(point, wire.NAME) for point in (COUNT, OCCUPIED, AIR)] == [
        *("a", "a.occupied", "a.outdoor_air_l_s")
    ]
    assert client.read(AIR, wire.UNITS) == 87  # litres a second
    listed = [client.read(OWN, OBJECT_LIST, n + 1) for n in range(client.read(OWN, OBJECT_LIST, 0))]
    assert {OWN, COUNT, OCCUPIED, AIR, HEARTBEAT} < set(listed)
    assert check_config(site.config)["zones"]["a"]["bacnet_points"]["occupied"] == f"binary-value {NUMBER}"

    client.subscribe(HEARTBEAT)
    beat, _ = client.notice()
    site.wait(60)
    while (later := client.notice()[0]) == beat:
        pass
    assert later == site.clock.now_s // 60 % 10_000


def test_a_zone_may_have_the_name_of_anothers_point(bacnet_site):
    other = '[zones."a.occupied"]\ntopic = "b"'
    _, client = bacnet_site(text=ZONE + other, rules=dict.fromkeys(["a", "a.occupied"], honest(2)))
    names = [client.read(target, wire.NAME) for target in client.read_all(OWN, OBJECT_LIST)]
    assert len(set(names)) == len(names)
    assert "a.occupied" in names


@pytest.mark.parametrize("source", [b"", b"\x07\xd1\x01\x05"], ids=["local", "behind a router"])
@pytest.mark.parametrize("crash", [False, True])
def test_a_subscriber_is_never_left_with_an_old_zero(bacnet_site, crash, source):
    site, client = bacnet_site()
    client.source = source
    site.say("a", 0)
    site.draw()
    client.subscribe(OCCUPIED, 600, confirmed=True)
    assert client.notice() == (0, False)
    if crash:
        site.gateway._device._heartbeat = None  # so it neither saves nor says goodbye
        site.stop()
    else:
        site.gateway.stopping = True
        assert client.notice() == (1, True)
        site.stop()
    site.clock.now_s += 900
    site.start()

    assert wire.parse(client.hear(wire.I_AM))[0] == OWN
    # The news of the restart and that of the point are sent side by side, so either may come first.
    notices = [wire.notification(client.hear(wire.COV)) for _ in range(2)]
    (process, target, values), (_, point, shown) = sorted(notices, key=lambda notice: notice[0])
    assert (process, target) == (0, OWN)
    assert set(values) == {112, 203, 196}  # the status, and the time and the reason
    assert (point, shown[wire.PRESENT_VALUE], 1 in shown[wire.STATUS_FLAGS]) == (OCCUPIED, 1, True)
    site.say("a", 2)
    site.draw()
    assert client.notice() == (1, False)


def test_the_device_tells_the_truth_of_itself(bacnet_site):
    site, client = bacnet_site('vendor_id = 1234\nvendor_name = "Site"')
    assert client.read(OWN, SERVICES) == {5, 12, 14, 15, 33, 34}
    with pytest.raises(Refused) as refusal:
        client.ask(26, tag(0, wire.identifier(*OWN)) + tag(1, b"\x98"))  # ReadRange
    assert refusal.value.args == (6, b"\x09")  # rejected, as a service that it lacks
    client.send(bytes([0x10, wire.WHO_IS]))
    assert wire.parse(client.hear(wire.I_AM))[::3] == [OWN, 1234]
    client.send(bytes([0x10, wire.WHO_HAS]) + tag(3, b"\0a.occupied"))
    assert wire.parse(client.hear(wire.I_HAVE)) == [OWN, OCCUPIED, "a.occupied"]

    answer = client.ask(wire.READ, tag(0, wire.identifier(DEVICE, WILDCARD)) + tag(1, b"\x79"))
    assert (answer[0][1], answer[2][1]) == (wire.identifier(*OWN), ["Site"])
    assert client.read((PORT, WILDCARD), 399) == 1476  # APDU_Length

    assert client.read_all(OWN, SUBSCRIPTIONS) == []
    client.subscribe(AIR, 600)
    subscription = dict(client.read_all(OWN, SUBSCRIPTIONS))
    assert subscription[1][0] == (0, wire.identifier(*AIR))
    assert 500 < int.from_bytes(subscription[3]) <= 600

    revisions = [client.read(OWN, REVISION)]
    for text in (site.config.read_text().replace("air_", "# air_"),) * 2:
        site.stop()
        site.config.write_text(text)
        site.start()
        revisions.append(client.read(OWN, REVISION))
    assert revisions == [1, 2, 2]


def test_it_registers_with_a_bbmd_until_accepted_and_announces_itself_there(bacnet_site, stack):
    bbmd, listener = stack.enter_context(Station()), stack.enter_context(Client(None))
    _, client = bacnet_site(
        f'bbmd = "{bbmd.address}"\nbbmd_ttl_s = 2\nrestart_recipients = ["{listener.address}"]'
    )
    assert wire.notification(listener.hear(wire.COV))[:2] == (0, OWN)
    for result in (b"\0\x30", b"\0\0"):  # refused, then accepted
        packet = bbmd.receive()
        assert packet[:3] == (5, b"", b"\0\2")
        bbmd.socket.sendto(b"\x81\0\0\6" + result, packet.sender)
    while (packet := bbmd.receive()).function == 5:
        bbmd.socket.sendto(b"\x81\0\0\6\0\0", packet.sender)
    assert (packet.function, packet.apdu[:2]) == (9, bytes([0x10, wire.I_AM]))

    npdu = b"\1\0" + bytes([0x10, wire.WHO_IS])  # the client's, as the BBMD forwards it
    origin = socket.inet_aton("127.0.0.1") + client.socket.getsockname()[1].to_bytes(2)
    bbmd.socket.sendto(b"\x81\4\0\x0e" + origin + npdu, packet.sender)
    assert wire.parse(client.hear(wire.I_AM))[0] == OWN
    assert client.read((PORT, 1), 408) == 1  # the mode is foreign


@pytest.mark.parametrize("damaged", [False, True])
def test_a_saved_device_opens_and_a_damaged_one_does_not_stop_the_reports(
    bacnet_site, tmp_path, damaged, caplog
):
    (tmp_path / "state").mkdir()
    path = shutil.copy(
        Path(__file__).parents[1] / "fixtures/v2/gateway-state/bacnet.json", tmp_path / "state"
    )
    assert read_memory(Path(path)).subscribers["2001:5"] == [(5, 1_026_941, 1, True, 0)]
    text = '{"format": "hushcount gateway BACnet state", "format_version": 1, "revision": 4, "objects": "", '
    Path(path).write_text(text + '"subscribers": {"no address": []}, "routers": {}}' * (not damaged))
    _, client = bacnet_site()
    assert (client.read(OWN, REVISION), "damaged" in caplog.text) == ((1, True) if damaged else (5, False))
