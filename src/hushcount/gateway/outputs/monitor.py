"""`/healthz` and `/metrics`. They are made from the reports, and know nothing of the sensors."""

import json
import logging
import socketserver
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from hushcount.errors import HushcountError
from hushcount.gateway.config import split_address
from hushcount.gateway.inputs.payloads import Reason
from hushcount.gateway.state import Reports

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Figures:
    """What is published of the gateway's work. It changes when reports go out, and at no other moment."""

    reports: Reports | None
    drops: Mapping[Reason, int]
    missed: int = 0
    drifted: bool = False


@dataclass(frozen=True, eq=False)
class Status:
    """The figures, and each check by name."""

    figures: Figures
    checks: Mapping[str, bool]

    def health(self) -> tuple[int, bytes]:
        """The HTTP status and body of `/healthz`."""
        healthy, reports = all(self.checks.values()), self.figures.reports
        body = {
            "healthy": healthy,
            "checks": dict(self.checks),
            "last_report": reports and reports.time,
            "fallback_zones": len(reports.fallbacks) if reports else None,
            "drift": self.figures.drifted,
        }
        return 200 if healthy else 503, json.dumps(body).encode() + b"\n"

    def metrics(self) -> bytes:
        """The body of `/metrics`. It has no process metrics, since CPU time follows the message rate."""
        registry = CollectorRegistry()
        registry.register(self)
        return generate_latest(registry)

    def collect(self) -> Iterator[Metric]:
        """For Prometheus's registry."""
        figures = self.figures
        yield _labelled(
            GaugeMetricFamily, "check", "1 if this check of /healthz passes.", "check", self.checks
        )
        yield _labelled(
            CounterMetricFamily, "dropped_messages", "Unusable messages.", "reason", figures.drops
        )
        yield CounterMetricFamily("hushcount_missed_intervals", "Intervals without reports.", figures.missed)
        yield GaugeMetricFamily(
            "hushcount_drift", "1 if the counts no longer fit the design.", figures.drifted
        )
        if reports := figures.reports:
            flags = {zone: zone in reports.fallbacks for zone in reports.counts}
            yield GaugeMetricFamily(
                "hushcount_report_timestamp_seconds",
                "Start of the last reports' interval.",
                reports.minute * 60,
            )
            yield _labelled(GaugeMetricFamily, "reported_people", "The last report.", "zone", reports.counts)
            yield _labelled(
                GaugeMetricFamily, "fallback", "1 if the last report is a fallback.", "zone", flags
            )


def _labelled(
    kind: type[GaugeMetricFamily | CounterMetricFamily],
    name: str,
    text: str,
    label: str,
    values: Mapping[str, int] | Mapping[Reason, int],
) -> Metric:
    family = kind(f"hushcount_{name}", text, labels=[label])
    for key, value in values.items():
        family.add_metric([str(key)], value)
    return family


class Monitor(socketserver.ThreadingTCPServer):
    """The HTTP server, in threads of its own."""

    allow_reuse_address = True
    daemon_threads = True

    def __init__(self, address: str, status: Callable[[], Status]) -> None:
        self.status = status
        interface, port = split_address(address)
        try:
            super().__init__((str(interface.ip), port), _Handler)
        except OSError as error:
            raise HushcountError(
                f"[http] address: cannot listen on {address} ({error.strerror}). Choose another port."
            ) from None

    def __enter__(self) -> "Monitor":
        threading.Thread(target=self.serve_forever, args=(0.1,), name="http", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()

    def handle_error(self, *_: object) -> None:
        if not isinstance(error := sys.exception(), OSError):  # a client that hangs up is no news
            log.error("An HTTP request failed (%r).", error)


class _Handler(BaseHTTPRequestHandler):
    server: Monitor
    timeout = 10

    def do_GET(self) -> None:
        self.wfile.write(self._answer())

    def do_HEAD(self) -> None:
        self._answer()

    def log_message(self, *_: object) -> None:
        """Requests are not logged."""

    def _answer(self) -> bytes:
        """Send the headers, and return the body."""
        path = self.path.partition("?")[0]
        code, kind, body = 404, "text/plain", b"There are /healthz and /metrics.\n"
        if path == "/healthz":
            kind, (code, body) = "application/json", self.server.status().health()
        elif path == "/metrics":
            code, kind, body = 200, "text/plain; version=0.0.4; charset=utf-8", self.server.status().metrics()
        self.send_response(code)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        return body
