"""Change-of-value subscriptions.

bacpypes3's own miss a change of the fault flag, refuse a subscription without a lifetime, and loop for ever
once a client owes 256 confirmations, which one interval of a large building can bring about.
"""

import asyncio
import math
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from bacpypes3.apdu import (
    ConfirmedCOVNotificationRequest,
    ErrorRejectAbortNack,
    UnconfirmedCOVNotificationRequest,
)
from bacpypes3.basetypes import PropertyValue
from bacpypes3.constructeddata import Any as AnyValue
from bacpypes3.errors import ExecutionError

MOST_SUBSCRIPTIONS = 50_000
Key = tuple[int, int]  # the object's number, and the client's own number for the subscription


@dataclass
class _Subscriber:
    terms: dict[Key, tuple[bool, float]] = field(default_factory=dict)  # whether confirmed, and until when
    due: dict[Key, None] = field(default_factory=dict)  # an ordered set, so a backlog cannot grow
    sender: asyncio.Task[None] | None = None


class Subscriptions:
    """Notifies each client in turn, one message at a time, so that a dead one delays no other."""

    def __init__(self, application: Any) -> None:
        self._application = application
        self._clients: dict[Any, _Subscriber] = {}  # by address

    def subscribe(self, address: Any, key: Key, confirmed: bool, lifetime_s: int | None) -> None:
        """Start or renew one. No lifetime, or 0, is for ever."""
        known = address in self._clients and key in self._clients[address].terms
        if not known and sum(len(client.terms) for client in self._clients.values()) >= MOST_SUBSCRIPTIONS:
            raise ExecutionError("resources", "no-space-to-add-list-element")
        client = self._clients.setdefault(address, _Subscriber())
        client.terms[key] = (confirmed, time.monotonic() + (lifetime_s or math.inf))
        self._queue(address, client, [key])

    def cancel(self, address: Any, key: Key) -> None:
        """End one, if it is there."""
        if client := self._clients.get(address):
            client.terms.pop(key, None)

    def notify(self, changed: set[int]) -> None:
        """Tell the subscribers of these objects, and let lapsed subscriptions go."""
        now = time.monotonic()
        for address, client in list(self._clients.items()):
            client.terms = {key: terms for key, terms in client.terms.items() if terms[1] > now}
            self._queue(address, client, [key for key in client.terms if key[0] in changed])
            if not client.terms:
                del self._clients[address]

    def _queue(self, address: Any, client: _Subscriber, keys: Iterable[Key]) -> None:
        client.due.update(dict.fromkeys(keys))
        if client.due and (client.sender is None or client.sender.done()):
            client.sender = asyncio.create_task(self._send(address, client))

    async def _send(self, address: Any, client: _Subscriber) -> None:
        while client.due:
            await asyncio.sleep(0.001)  # lets a subscription's answer go first, and paces datagrams
            key = next(iter(client.due))
            del client.due[key]
            point = self._application.points.get(key[0])
            if point is None or key not in client.terms:
                continue
            confirmed, until = client.terms[key]
            request = (ConfirmedCOVNotificationRequest if confirmed else UnconfirmedCOVNotificationRequest)(
                destination=address,
                subscriberProcessIdentifier=key[1],
                initiatingDeviceIdentifier=self._application.device_object.objectIdentifier,
                monitoredObjectIdentifier=point.objectIdentifier,
                timeRemaining=0 if until == math.inf else max(1, int(until - time.monotonic())),
                listOfValues=[
                    PropertyValue(propertyIdentifier=name, value=AnyValue(getattr(point, name)))
                    for name in ("presentValue", "statusFlags")
                ],
            )
            try:
                await self._application.request(request)
            except ErrorRejectAbortNack:  # not an Exception
                continue
