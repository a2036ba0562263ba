"""Tells systemd that the gateway is ready, and that its loop still turns (sd_notify)."""

import socket
import time
from contextlib import suppress

_EVERY_S = 1  # real time, and far below any sensible WatchdogSec


class Watchdog:
    """Does nothing without an address, which systemd gives in NOTIFY_SOCKET."""

    def __init__(self, address: str | None = None) -> None:
        self._address = "\0" + address[1:] if address and address.startswith("@") else address
        self._next_s = 0.0

    def feed(self) -> None:
        """Say that the loop has turned."""
        if time.monotonic() >= self._next_s:
            self._next_s = time.monotonic() + _EVERY_S
            self.tell("WATCHDOG=1")

    def tell(self, news: str) -> None:
        """Send one line, such as READY=1. It never waits and never fails."""
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.setblocking(False)
                channel.sendto(news.encode(), self._address)
