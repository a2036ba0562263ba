"""BACnet/IP packets made and read by hand, so that bacpypes3 is not its own judge. Loopback and unicast only."""

import itertools
import socket
import struct
import threading
from typing import NamedTuple

AI, AV, BI, BV, DEVICE, MSI, PORT = 0, 2, 3, 5, 8, 13, 56  # object types
PRESENT_VALUE, STATUS_FLAGS, NAME, DESCRIPTION, UNITS = 85, 111, 77, 28, 117
READ, READ_MANY, SUBSCRIBE, CONFIRMED_COV = 12, 14, 5, 1  # confirmed services
I_AM, I_HAVE, COV, WHO_HAS, WHO_IS = 0, 1, 2, 7, 8  # unconfirmed services
WILDCARD = 4194303


class Refused(Exception):
    """An error, a reject or an abort, with the rest of its bytes."""


class Packet(NamedTuple):
    function: int  # of the BVLC header
    destination: bytes  # network, length and address, if it is routed
    apdu: bytes
    sender: tuple


def tag(number, data, context=True):
    head = number << 4 | 8 * context
    return bytes([head | len(data)] if len(data) < 5 else [head | 5, len(data)]) + data


def whole(number):
    return number.to_bytes(max(1, (number.bit_length() + 7) // 8))


def identifier(kind, number):
    return struct.pack(">I", kind << 22 | number)


def group(number, data):
    return bytes([number << 4 | 14]) + data + bytes([number << 4 | 15])


def parse(data):
    """Application values as Python's, and context tags as (number, bytes or a list)."""
    stack, at = [[]], 0
    while at < len(data):
        number, context, size = data[at] >> 4, data[at] & 8, data[at] & 7
        at += 1
        if context and size == 6:
            stack[-1].append((number, inner := []))
            stack.append(inner)
        elif context and size == 7:
            stack.pop()
        elif not context and number == 1:
            stack[-1].append(bool(size))
        else:
            if size == 5:
                size, at = data[at], at + 1
            body, at = data[at : at + size], at + size
            stack[-1].append((number, body) if context else _value(number, body))
    return stack[0]


def _value(number, body):
    if number == 4:
        return struct.unpack(">f", body)[0]
    if number == 7:
        return body[1:].decode()
    if number == 8:  # the bits that are set
        return {bit for bit in range(8 * len(body) - 8) if body[1 + bit // 8] & 128 >> bit % 8}
    if number == 12:
        return divmod(int.from_bytes(body), 2**22)
    return int.from_bytes(body) if number in (2, 9) else body


def notification(data):
    """A COV notification's process, object, and values by property."""
    fields = dict(parse(data))
    values = {
        int.from_bytes(name): value[0] for (_, name), (_, value) in zip(*[iter(fields[4])] * 2, strict=True)
    }
    return int.from_bytes(fields[0]), divmod(int.from_bytes(fields[2]), 2**22), values


class Station:
    """One UDP port."""

    def __init__(self, peer_port=None):
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.settimeout(60)
        self.address, self.peer = "{}:{}".format(*self.socket.getsockname()), ("127.0.0.1", peer_port)
        self.source = b""  # network, length and address, to speak for a device behind a router

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()

    def send(self, apdu, to=None):
        npdu = bytes([1, 8 * bool(self.source)]) + self.source + apdu
        self.socket.sendto(b"\x81\x0a" + struct.pack(">H", len(npdu) + 4) + npdu, to or self.peer)

    def receive(self):
        data, sender = self.socket.recvfrom(2000)
        assert data[0] == 0x81 and int.from_bytes(data[2:4]) == len(data)
        if data[1] == 5:  # a foreign device registers
            return Packet(5, b"", data[4:], sender)
        end = 9 + data[8] if data[5] & 0x20 else 6
        return Packet(data[1], data[6:end], data[end + (end > 6) :], sender)


class Client(Station):
    """A controller's side."""

    def __init__(self, peer_port):
        super().__init__(peer_port)
        self.heard, self._ids = [], itertools.cycle(range(256))

    def ask(self, service, data):
        self.send(bytes([0, 5, invoke := next(self._ids), service]) + data)
        while (apdu := self._next()) is None or apdu[1] != invoke:
            pass
        if apdu[0] >> 4 not in (2, 3):
            raise Refused(apdu[0] >> 4, apdu[2:])
        return parse(apdu[3:])

    def read_all(self, target, name, index=None):
        wanted = (
            tag(0, identifier(*target))
            + tag(1, whole(name))
            + (b"" if index is None else tag(2, whole(index)))
        )
        return self.ask(READ, wanted)[-1][1]

    def read(self, target, name=PRESENT_VALUE, index=None):
        return self.read_all(target, name, index)[0]

    def read_values(self, *targets):
        """Each object's present value and whether it is at fault, in one request."""
        names = group(1, tag(0, whole(PRESENT_VALUE)) + tag(0, whole(STATUS_FLAGS)))
        answer = self.ask(READ_MANY, b"".join(tag(0, identifier(*target)) + names for target in targets))
        return [(results[1][1][0], 1 in results[3][1][0]) for _, results in answer[1::2]]

    def subscribe(self, target, lifetime_s=0, confirmed=False):
        terms = tag(2, bytes([confirmed])) + tag(3, whole(lifetime_s))
        self.ask(SUBSCRIBE, tag(0, b"\1") + tag(1, identifier(*target)) + terms)

    def hear(self, service):
        """The next request of this unconfirmed service. A confirmed notification counts as COV."""
        while not (found := [entry for entry in self.heard if entry[0] == service]):
            self._next()
        self.heard.remove(found[0])
        return found[0][1]

    def notice(self):
        """The next notification of a point: its value, and whether it is at fault."""
        values = notification(self.hear(COV))[2]
        return values[PRESENT_VALUE], 1 in values[STATUS_FLAGS]

    def _next(self):
        """An answer, or None after a request."""
        packet = self.receive()
        assert packet.destination == self.source
        apdu = packet.apdu
        if apdu[0] >> 4 == 0:
            assert apdu[3] == CONFIRMED_COV
            self.send(bytes([0x20, apdu[2], CONFIRMED_COV]))
            self.heard.append((COV, apdu[4:]))
        elif apdu[0] >> 4 == 1:
            self.heard.append((apdu[1], apdu[2:]))
        else:
            return apdu
        return None


class Sensor(Station):
    """A device whose objects have a value and status flags, in a thread of its own."""

    def __init__(self, values, cov=True):
        super().__init__()
        self.values, self.cov, self.flags, self.dead = values, cov, 0, False
        self.units, self.refusal = {}, (0x60, 9)  # a Reject: unrecognized service
        self.subscribers, self.reads, self._closing = {}, 0, False
        self.socket.settimeout(0.05)
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def __exit__(self, *_):
        self._closing = True
        self._thread.join()
        super().__exit__()

    def tell(self, target, value, station=None):
        """Notify the subscriber, as this device or from another station."""
        self.values[target] = value
        process, to = self.subscribers[target]
        names = (PRESENT_VALUE, STATUS_FLAGS)
        values = b"".join(tag(0, whole(name)) + group(2, self._encode(target, name)) for name in names)
        head = tag(0, process) + tag(1, identifier(DEVICE, 5)) + tag(2, identifier(*target)) + tag(3, b"\x3c")
        (station or self).send(bytes([0x10, COV]) + head + group(4, values), to)

    def _encode(self, target, name):
        if name == STATUS_FLAGS:
            return tag(8, bytes([4, self.flags]), False)
        if name == UNITS:
            return tag(9, bytes([self.units.get(target, 95)]), False)
        value = self.values[target]
        if target[0] == MSI:
            return tag(2, bytes([value]), False)
        return tag(9, bytes([value]), False) if target[0] == BI else tag(4, struct.pack(">f", value), False)

    def _serve(self):
        while not self._closing:
            try:
                _, destination, apdu, sender = self.receive()
            except TimeoutError:
                continue
            if apdu[0] >> 4 == 0 and destination == self.source and not self.dead:
                self.send(self._answer(apdu[2], apdu[3], apdu[4:], sender), sender)

    def _answer(self, invoke, service, data, sender):
        fields = dict(parse(data))
        if service == SUBSCRIBE and self.cov:
            self.subscribers[divmod(int.from_bytes(fields[1]), 2**22)] = fields[0], sender
            return bytes([0x20, invoke, service])
        if service != READ:
            return bytes([self.refusal[0], invoke, self.refusal[1]])
        if (target := divmod(int.from_bytes(fields[0]), 2**22)) not in self.values:
            return bytes([0x50, invoke, service, 0x91, 1, 0x91, 31])  # unknown object
        self.reads += 1
        return (
            bytes([0x30, invoke, service]) + data + group(3, self._encode(target, int.from_bytes(fields[1])))
        )
