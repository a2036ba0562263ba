"""A building management system's side of BACnet/IP, on loopback and with no broadcast."""

import asyncio
import socket
from contextlib import asynccontextmanager

from bacpypes3.apdu import ErrorRejectAbortNack, SimpleAckPDU, SubscribeCOVRequest
from bacpypes3.app import Application
from bacpypes3.basetypes import StatusFlags
from bacpypes3.local.device import DeviceObject
from bacpypes3.local.networkport import NetworkPortObject
from bacpypes3.pdu import IPv4Address
from bacpypes3.primitivedata import ObjectIdentifier, Real

from hushcount.gateway.demo import free_port


def point(number):
    return ObjectIdentifier(("analog-input", number))


class Bms(Application):
    async def do_UnconfirmedCOVNotificationRequest(self, apdu):
        value, flags = (entry.value for entry in apdu.listOfValues)
        notice = (value.cast_out(Real), bool(flags.cast_out(StatusFlags)[1]))
        self.notices.setdefault(apdu.monitoredObjectIdentifier[1], []).append(notice)

    async def do_ConfirmedCOVNotificationRequest(self, apdu):
        await self.do_UnconfirmedCOVNotificationRequest(apdu)
        await self.response(SimpleAckPDU(context=apdu))

    async def subscribe(self, number, **terms):
        request = SubscribeCOVRequest(
            subscriberProcessIdentifier=1,
            monitoredObjectIdentifier=point(number),
            destination=self.peer,
            **terms,
        )
        await self.request(request)

    async def read(self, number, name="present-value"):
        return await self.read_property(self.peer, point(number), name)


@asynccontextmanager
async def bms(port):
    device = DeviceObject(objectIdentifier=("device", 9), objectName="bms")
    address = f"127.0.0.1/32:{free_port(socket.SOCK_DGRAM)}"
    link = NetworkPortObject(address, objectIdentifier=("network-port", 1), objectName="port")
    client = Bms.from_object_list([device, link])
    client.peer, client.notices = IPv4Address(f"127.0.0.1:{port}"), {}
    try:
        yield client
    finally:
        client.close()


async def refusal(request):
    """What the device answered in place of doing it."""
    try:
        answer = await request
    except ErrorRejectAbortNack as error:  # not an Exception
        answer = error
    assert isinstance(answer, ErrorRejectAbortNack)
    return str(answer)


async def eventually(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.01)
