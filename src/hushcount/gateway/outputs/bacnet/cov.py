"""Change-of-value subscriptions.

bacpypes3's own miss a change of the fault flag, refuse a subscription without a lifetime, and loop for ever
once a client owes 256 confirmations, which one interval of a large building can bring about.
"""

import asyncio
import math
import time
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bacpypes3.apdu import (
    AbortPDU,
    ConfirmedCOVNotificationRequest,
    ErrorRejectAbortNack,
    UnconfirmedCOVNotificationRequest,
)
from bacpypes3.basetypes import PropertyValue
from bacpypes3.constructeddata import Any as AnyValue
from bacpypes3.errors import ExecutionError

from hushcount.gateway.outputs.bacnet.objects import PointId

MOST_SUBSCRIPTIONS = 50_000
Key = tuple[PointId, int]  # the object, and the client's own number for the subscription


class Subscription(NamedTuple):
    """One client's to one object."""

    address: Any
    key: Key
    confirmed: bool
    remaining_s: int  # 0 is for ever


@dataclass
class _Subscriber:
    terms: dict[Key, tuple[bool, float]] = field(default_factory=dict)  # whether confirmed, and until when
    due: dict[Key, None] = field(default_factory=dict)  # an ordered set, so a backlog cannot grow
    unanswered: set[Key] = field(default_factory=set)
    sender: asyncio.Task[None] | None = None


class Subscriptions:
    """Notifies each client in turn, one message at a time, so that a dead one delays no other."""

    def __init__(self, application: Any) -> None:
        self._application = application
        self._clients: dict[Any, _Subscriber] = {}  # by address

    def __len__(self) -> int:
        return sum(len(client.terms) for client in self._clients.values())

    def __iter__(self) -> Iterator[Subscription]:
        now = time.monotonic()
        for address, client in self._clients.items():
            for key, (confirmed, until) in client.terms.items():
                if until > now:
                    yield Subscription(address, key, confirmed, _remaining_s(until))

    def subscribe(self, subscription: Subscription) -> None:
        """Start or renew one."""
        address, key, confirmed, lifetime_s = subscription
        known = address in self._clients and key in self._clients[address].terms
        if not known and len(self) >= MOST_SUBSCRIPTIONS:
            raise ExecutionError("resources", "no-space-to-add-list-element")
        client = self._clients.setdefault(address, _Subscriber())
        client.terms[key] = (confirmed, time.monotonic() + (lifetime_s or math.inf))
        self._queue(address, client, [key])

    def cancel(self, address: Any, key: Key) -> None:
        """End one, if it is there."""
        if client := self._clients.get(address):
            client.terms.pop(key, None)

    def notify(self, changed: Collection[PointId]) -> None:
        """Tell the subscribers of these objects, repeat what got no answer, and let lapsed subscriptions go."""
        now = time.monotonic()
        for address, client in list(self._clients.items()):
            client.terms = {key: terms for key, terms in client.terms.items() if terms[1] > now}
            again, client.unanswered = client.unanswered, set()
            self._queue(address, client, [key for key in client.terms if key[0] in changed or key in again])
            if not client.terms:
                del self._clients[address]

    async def drain(self, seconds: float) -> None:
        """Wait, for so long at most, until all have been told."""
        if senders := [client.sender for client in self._clients.values() if client.sender]:
            await asyncio.wait(senders, timeout=seconds)

    def _queue(self, address: Any, client: _Subscriber, keys: Iterable[Key]) -> None:
        client.due.update(dict.fromkeys(keys))
        if client.due and (client.sender is None or client.sender.done()):
            client.sender = asyncio.create_task(self._send(address, client))

    async def _send(self, address: Any, client: _Subscriber) -> None:
        while client.due:
            await asyncio.sleep(0.001)  # lets a subscription's answer go first, and paces datagrams
            key = next(iter(client.due))
            del client.due[key]
            point = self._application.get_object_id(key[0])
            if point is None or key not in client.terms:
                continue
            confirmed, until = client.terms[key]
            request = (ConfirmedCOVNotificationRequest if confirmed else UnconfirmedCOVNotificationRequest)(
                destination=address,
                subscriberProcessIdentifier=key[1],
                initiatingDeviceIdentifier=self._application.device_object.objectIdentifier,
                monitoredObjectIdentifier=point.objectIdentifier,
                timeRemaining=_remaining_s(until),
                listOfValues=property_values(point, "presentValue", "statusFlags"),
            )
            try:
                await self._application.request(request)
            except AbortPDU:
                client.unanswered.add(key)
            except ErrorRejectAbortNack:  # not an Exception
                continue


def property_values(source: Any, *names: str) -> list[Any]:
    """An object's properties, for a notification."""
    return [PropertyValue(propertyIdentifier=name, value=AnyValue(getattr(source, name))) for name in names]


def _remaining_s(until: float) -> int:
    return 0 if until == math.inf else max(1, int(until - time.monotonic()))
