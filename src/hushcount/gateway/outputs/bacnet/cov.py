"""Change-of-value subscriptions.

bacpypes3's own miss a change of the fault flag, refuse a subscription without a lifetime, and loop for ever
once a client owes 256 confirmations, which one interval of a large building can bring about.
"""

import asyncio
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
    lifetime_s: int  # 0 is for ever
    started_s: float  # on the monotonic clock

    @property
    def has_lapsed(self) -> bool:
        """Whether its lifetime is over."""
        return 0 < self.lifetime_s <= time.monotonic() - self.started_s

    @property
    def remaining_s(self) -> int:
        """What is left of its lifetime, or 0 for ever."""
        return self.lifetime_s and max(1, self.lifetime_s - int(time.monotonic() - self.started_s))


@dataclass
class _Subscriber:
    terms: dict[Key, Subscription] = field(default_factory=dict)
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
        for client in self._clients.values():
            yield from (terms for terms in client.terms.values() if not terms.has_lapsed)

    def subscribe(self, address: Any, key: Key, confirmed: bool, lifetime_s: int) -> bool:
        """Start or renew one. Says whether its terms are new."""
        old = self._clients[address].terms.get(key) if address in self._clients else None
        if old is None and len(self) >= MOST_SUBSCRIPTIONS:
            raise ExecutionError("resources", "no-space-to-add-list-element")
        client = self._clients.setdefault(address, _Subscriber())
        client.terms[key] = Subscription(address, key, confirmed, lifetime_s, time.monotonic())
        self._queue(address, client, [key])
        return old is None or old.has_lapsed or (old.confirmed, old.lifetime_s) != (confirmed, lifetime_s)

    def cancel(self, address: Any, key: Key) -> bool:
        """End one. Says whether it was there."""
        return address in self._clients and self._clients[address].terms.pop(key, None) is not None

    def notify(self, changed: Collection[PointId]) -> None:
        """Tell the subscribers of these objects, repeat what got no answer, and let lapsed subscriptions go."""
        for address, client in list(self._clients.items()):
            client.terms = {key: terms for key, terms in client.terms.items() if not terms.has_lapsed}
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
            confirmed = client.terms[key].confirmed
            request = (ConfirmedCOVNotificationRequest if confirmed else UnconfirmedCOVNotificationRequest)(
                destination=address,
                subscriberProcessIdentifier=key[1],
                initiatingDeviceIdentifier=self._application.device_object.objectIdentifier,
                monitoredObjectIdentifier=point.objectIdentifier,
                timeRemaining=client.terms[key].remaining_s,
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
