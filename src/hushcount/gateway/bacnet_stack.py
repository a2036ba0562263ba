"""bacpypes3 on a port and in a thread of its own, for the device and for the reader of sensors alike."""

import asyncio
import logging
import socket
import threading
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any, Self

from bacpypes3.apdu import AbortPDU
from bacpypes3.ipv4.bvll import DistributeBroadcastToNetwork, RegisterForeignDevice, Result
from bacpypes3.ipv4.link import NormalLinkLayer
from bacpypes3.pdu import Address, IPv4Address

from hushcount.errors import HushcountError
from hushcount.gateway.config_values import split_address

log = logging.getLogger(__name__)

_REGISTRATION_WAIT_S = 5


class ForeignLink(NormalLinkLayer):  # type: ignore[misc]
    """Registers with a BBMD, and broadcasts through it. bacpypes3's own gives up for good after one lapse."""

    def __init__(self, address: Any, bound: socket.socket | None, bbmd: str, ttl_s: int) -> None:
        super().__init__(address, bind_socket=bound)
        self._bbmd, self._ttl_s = IPv4Address(bbmd), ttl_s
        self.registered = asyncio.Event()
        self._registering = asyncio.create_task(self._register())

    async def indication(self, pdu: Any) -> None:
        """Send."""
        if pdu.pduDestination.addrType == Address.localBroadcastAddr:
            await self.registered.wait()
            await self.request(DistributeBroadcastToNetwork(pdu, destination=self._bbmd))
        else:
            await super().indication(pdu)

    async def confirmation(self, lpdu: Any) -> None:
        """Receive."""
        if not isinstance(lpdu, Result):
            await super().confirmation(lpdu)
        elif lpdu.pduSource == self._bbmd and lpdu.bvlciResultCode == 0:
            self.registered.set()

    async def _register(self) -> None:
        failing = False
        while True:
            self.registered.clear()
            await self.request(RegisterForeignDevice(self._ttl_s, destination=self._bbmd))
            try:
                await asyncio.wait_for(self.registered.wait(), min(_REGISTRATION_WAIT_S, self._ttl_s / 2))
            except TimeoutError:
                if not failing:
                    log.warning("The BBMD at %s has not accepted this device. Trying again.", self._bbmd)
                failing = True
            else:
                failing = False
                await asyncio.sleep(self._ttl_s / 2)


class BacnetStack:
    """Runs within its block, apart from the main thread, so that no peer can hold up the draws."""

    def __init__(self, table: str, address: str) -> None:
        self._table, self._address = table, address
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name=table, daemon=True)
        self._link: Any = None
        self._tasks: set[asyncio.Task[None]] = set()

    def __enter__(self) -> Self:
        self._socket = self._claim()
        self._thread.start()
        asyncio.run_coroutine_threadsafe(self._open(), self._loop).result()
        return self

    def __exit__(self, *_: object) -> None:
        asyncio.run_coroutine_threadsafe(self._close(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def _open(self) -> None:
        raise NotImplementedError

    def _bind(self, application: Any, bbmd: str | None = None, ttl_s: int = 0) -> None:
        address = IPv4Address(self._address)
        self._link = (
            ForeignLink(address, self._socket, bbmd, ttl_s)
            if bbmd
            else NormalLinkLayer(address, bind_socket=self._socket)
        )
        application.nsap.bind(self._link, address=address)

    def _spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = self._loop.create_task(work)
        self._tasks.add(task)  # the loop holds it only weakly
        task.add_done_callback(self._tasks.discard)
        return task

    async def _close(self) -> None:
        await asyncio.sleep(0.01)  # a link that is still opening cannot be closed
        if opened := self._link or self._socket:
            opened.close()
        tasks = asyncio.all_tasks() - {asyncio.current_task()}
        for task in tasks:
            task.cancel()
        for task in tasks:
            with suppress(asyncio.CancelledError, AbortPDU):
                await task

    def _claim(self) -> socket.socket | None:
        """Prove that the port is ours alone: bacpypes3 would share it in silence, or retry a failure for ever.

        With a subnet it must open its own sockets, to hear broadcasts too. Then this one is only a probe.
        """
        interface, port = split_address(self._address)
        claimed = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            claimed.bind((str(interface.ip), port))
        except OSError as error:
            claimed.close()
            self._loop.close()
            raise HushcountError(
                f"[{self._table}] address: cannot listen on {self._address} ({error.strerror}). "
                "Give an address of this machine, and a port that no other program uses."
            ) from None
        if interface.network.prefixlen == 32:
            return claimed
        claimed.close()
        return None


async def route(application: Any, network: int, router: Any) -> None:
    """Reach a network through this router, without a broadcast to find one."""
    await application.nsap.router_info_cache.update_path_info(None, router, {network})
