"""A small HTTP server in threads of its own, which no client can fill up or make talk."""

import logging
import socket
import socketserver
import ssl
import sys
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler
from typing import Any, Self

from hushcount.errors import HushcountError
from hushcount.gateway.config_values import split_address

log = logging.getLogger(__name__)

MOST_CONNECTIONS = 64  # one more ends the oldest, so that idle ones shut nobody out


class QuietHandler(BaseHTTPRequestHandler):
    """Logs no request, since a sensor's requests follow the people."""

    timeout = 10

    def log_message(self, *_: object) -> None:
        """Nothing."""

    def answer(self, code: int, body: bytes = b"", kind: str = "text/plain", **headers: str) -> None:
        """Send a whole response."""
        self.send_response(code)
        for name, value in {"Content_Type": kind, "Content_Length": str(len(body)), **headers}.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)


class WebServer(socketserver.ThreadingTCPServer):
    """Listens from when it is made, and answers within its block."""

    allow_reuse_address = True
    daemon_threads = True
    request_queue_size = MOST_CONNECTIONS

    def __init__(
        self, table: str, address: str, handler: type[QuietHandler], tls: ssl.SSLContext | None = None
    ) -> None:
        self._tls = tls
        self._open: dict[socket.socket, None] = {}  # oldest first
        interface, port = split_address(address)
        try:
            super().__init__((str(interface.ip), port), handler)
        except OSError as error:
            raise HushcountError(
                f"[{table}] address: cannot listen on {address} ({error.strerror}). Choose another port."
            ) from None

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, args=(0.1,), name="http", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()

    def get_request(self) -> tuple[socket.socket, Any]:
        """The next connection. Its own thread shakes hands, so that a slow client holds up no other."""
        connection, peer = super().get_request()
        if self._tls:
            connection = self._tls.wrap_socket(connection, server_side=True, do_handshake_on_connect=False)
        self._open[connection] = None
        for oldest in list(self._open)[:-MOST_CONNECTIONS]:
            self._open.pop(oldest, None)
            with suppress(OSError):
                socket.socket.shutdown(oldest, socket.SHUT_RDWR)  # beneath TLS, which its thread is using
        return connection, peer

    def close_request(self, request: Any) -> None:
        """Let a connection go."""
        self._open.pop(request, None)
        super().close_request(request)

    def handle_error(self, *_: object) -> None:
        """An error's text could quote the request, so only its kind is shown."""
        if not isinstance(error := sys.exception(), OSError):  # a client that hangs up is no news
            log.error("An HTTP request failed (%s).", type(error).__name__)
