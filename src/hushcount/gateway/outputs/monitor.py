"""`/healthz` and `/metrics`. They are made from the reports, and know nothing of the sensors."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from hushcount.gateway.inputs.payloads import Reason
from hushcount.gateway.state import Reports
from hushcount.gateway.web import QuietHandler, WebServer


@dataclass(frozen=True)
class Figures:
    """What is published of the gateway's work. It changes when reports go out, and at no other moment."""

    reports: Reports | None
    drops: Mapping[Reason, int]
    missed: int = 0
    drifted: bool = False
    silent_availability: int = 0  # topics on which nothing was ever heard
    signal_faults: int = 0  # derived points without a value
    silent_zones: int = 0  # with a sensor that has been of no use for days


@dataclass(frozen=True, eq=False)
class GatewayStatus:
    """The figures, and each check by name."""

    figures: Figures
    checks: Mapping[str, bool]
    fingerprint: str = ""  # of the mechanism's file

    def health(self) -> tuple[int, bytes]:
        """The HTTP status and body of `/healthz`."""
        healthy, reports = all(self.checks.values()), self.figures.reports
        body = {
            "healthy": healthy,
            "checks": dict(self.checks),
            "last_report": reports and reports.time,
            "fallback_zones": len(reports.fallbacks) if reports else None,
            "drift": self.figures.drifted,
            "silent_availability_topics": self.figures.silent_availability,
            "signal_faults": self.figures.signal_faults,
            "silent_zones": self.figures.silent_zones,
            "fingerprint": self.fingerprint,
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
        yield GaugeMetricFamily(
            "hushcount_silent_availability_topics", "Topics never heard from.", figures.silent_availability
        )
        yield GaugeMetricFamily("hushcount_signal_faults", "Derived points at fault.", figures.signal_faults)
        yield GaugeMetricFamily(
            "hushcount_silent_zones", "Zones with a sensor long dead.", figures.silent_zones
        )
        yield _labelled(
            GaugeMetricFamily,
            "mechanism_info",
            "The SHA-256 of its file.",
            "fingerprint",
            {self.fingerprint: 1},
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


class Monitor(WebServer):
    """Serves both pages."""

    def __init__(self, address: str, status: Callable[[], GatewayStatus]) -> None:
        self.status = status
        super().__init__("http", address, _MonitorHandler)


class _MonitorHandler(QuietHandler):
    server: Monitor

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        if path == "/healthz":
            self.answer(*self.server.status().health(), "application/json")
        elif path == "/metrics":
            self.answer(200, self.server.status().metrics(), "text/plain; version=0.0.4; charset=utf-8")
        else:
            self.answer(404, b"There are /healthz and /metrics.\n")

    do_HEAD = do_GET
