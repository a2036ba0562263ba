"""Messages that sensors post over HTTPS."""

import base64
import hmac
import ssl
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from hushcount.errors import InputError
from hushcount.gateway.config import WebhookSettings
from hushcount.gateway.config_zones import Webhook
from hushcount.gateway.credentials import load_tls, read_secret
from hushcount.gateway.inputs.evidence import Fault
from hushcount.gateway.inputs.intake import Intake
from hushcount.gateway.inputs.payloads import Junk, Reason, decode
from hushcount.gateway.web import QuietHandler, WebServer

SHORTEST_SECRET = 16  # characters: wrong guesses are not limited, or a stranger could lock the sensors out
_LINGER_S, _LINGER_READS = 1, 100  # enough for a body of a megabyte or more


@dataclass(frozen=True)
class WebhookKeys:
    """What proves each side to the other."""

    secret: bytes = field(repr=False)
    tls: ssl.SSLContext | None

    @classmethod
    def load(cls, settings: WebhookSettings, folder: Path) -> Self:
        """From the files and the environment."""
        secret = (
            read_secret("webhooks", "secret", settings.secret_env, settings.secret_file, folder) or ""
        ).strip()
        if len(secret) < SHORTEST_SECRET or not (secret.isascii() and secret.isprintable()):
            raise InputError(
                f"[webhooks]: the secret must be one line of {SHORTEST_SECRET} or more ASCII characters. "
                "Make one with: openssl rand -hex 24"
            )
        files = settings.cert_file, settings.key_file
        tls = load_tls("webhooks", ssl.Purpose.CLIENT_AUTH, folder, *files) if settings.cert_file else None
        return cls(secret.encode(), tls)

    def accept(self, header: str) -> bool:
        """Whether a header holds the secret: bare, as a bearer token, or as the password of Basic."""
        scheme, _, rest = header.strip().partition(" ")
        offered = (rest.strip() if scheme.lower() == "bearer" else header.strip()).encode()
        if scheme.lower() == "basic":
            with suppress(ValueError):
                offered = base64.b64decode(rest).partition(b":")[2]
        return hmac.compare_digest(offered, self.secret)


class WebhookServer(WebServer):
    """Hands each post to the intake. One that it turns down is a lost message, and ends the readings there."""

    def __init__(self, settings: WebhookSettings, keys: WebhookKeys, intake: Intake) -> None:
        self.settings, self.keys, self.intake = settings, keys, intake
        self._lock = threading.Lock()
        self._allowances: dict[Webhook, tuple[float, float]] = {}  # posts, and when that was
        super().__init__("webhooks", settings.address, _WebhookHandler, keys.tls)

    def allows(self, webhook: Webhook) -> bool:
        """Whether one more post is within the rate. A quiet path saves up a minute's worth."""
        most, now_s = self.settings.max_per_minute * self.intake.sensors_at(webhook), time.monotonic()
        with self._lock:
            posts, then_s = self._allowances.get(webhook, (most, now_s))
            posts = min(most, posts + (now_s - then_s) * most / 60)
            self._allowances[webhook] = posts - (posts >= 1), now_s
        return posts >= 1


class _WebhookHandler(QuietHandler):
    server: WebhookServer

    def do_POST(self) -> None:
        server, webhook = self.server, Webhook(self.path.partition("?")[0].strip("/"))
        if not server.keys.accept(self.headers.get(server.settings.secret_header, "")):
            self._refuse(
                401, b"The secret is missing or wrong.\n", WWW_Authenticate='Basic realm="hushcount"'
            )
        elif not server.intake.sensors_at(webhook):
            self._refuse(404, b"No sensor has this webhook.\n")
        else:
            self._accept(webhook)

    def _accept(self, webhook: Webhook) -> None:
        intake = self.server.intake
        try:
            message = decode(self._body())
        except Junk as junk:
            intake.deliver(webhook, junk)
            self._refuse(413, b"The body is over max_bytes.\n")
        except (ValueError, OSError):
            intake.doubt(webhook, Fault.CUT_OFF)
            self.answer(400, b"The body is cut short, or its length is not given.\n")
        else:
            if not intake.concerns(webhook, message):  # a vendor may post the whole site to one path
                self.answer(200)
            elif self.server.allows(webhook):
                intake.deliver(webhook, message)
                self.answer(200)
            else:
                intake.doubt(webhook, Fault.CUT_OFF)
                self.answer(429, b"The rate is over max_per_minute.\n", Retry_After="60")

    def _refuse(self, code: int, reason: bytes, **headers: str) -> None:
        """Answer, then let the body pass: closing with data unread would reset the connection, answer and all."""
        self.answer(code, reason, "text/plain", **headers)
        self.connection.settimeout(_LINGER_S)
        for _ in range(_LINGER_READS):
            if not self.connection.recv(2**16):
                break

    def _body(self) -> bytes:
        room = self.server.settings.max_bytes
        if self.headers.get("Transfer-Encoding", "").lower() != "chunked":
            return self._read(int(self.headers.get("Content-Length", "")), room)
        body = bytearray()
        while chunk := self._read(int(self.rfile.readline(80).partition(b";")[0], 16), room - len(body)):
            body += chunk
            self.rfile.readline(2)
        self.rfile.readline(2)
        return bytes(body)

    def _read(self, size: int, room: int) -> bytes:
        if size > room:
            raise Junk(Reason.TOO_LARGE)
        if size < 0 or len(data := self.rfile.read(size)) < size:
            raise ValueError
        return data
