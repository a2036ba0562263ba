"""The running gateway: wires the parts together, keeps time, and reloads."""

import logging
import os
import resource
import signal
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from hushcount.errors import HushcountError
from hushcount.gateway.clock import GatewayClock, check_speed
from hushcount.gateway.config_zones import BacnetPoint
from hushcount.gateway.health import SensorHealth
from hushcount.gateway.inputs.intake import Intake
from hushcount.gateway.inputs.totals import TotalsFile
from hushcount.gateway.inputs.webhooks import WebhookKeys, WebhookServer
from hushcount.gateway.masking import LiveMasking
from hushcount.gateway.mqtt import Link
from hushcount.gateway.names import listed
from hushcount.gateway.outputs.monitor import Figures, GatewayStatus, Monitor
from hushcount.gateway.outputs.points import HEARTBEAT_WRAP, Readout, number_points
from hushcount.gateway.outputs.publisher import Publisher
from hushcount.gateway.plan import Plan, load_plan
from hushcount.gateway.reporter import Reporter
from hushcount.gateway.state import Reports, Store, sole_use
from hushcount.gateway.watchdog import Watchdog

if TYPE_CHECKING:  # bacpypes3 is slow to import, and large
    from hushcount.gateway.inputs.bacnet_points import BacnetReader
    from hushcount.gateway.outputs.bacnet.device import BacnetDevice

log = logging.getLogger(__name__)

# Values wait for this moment of their minute, so that the time they leave does not tell how busy the
# sensors kept the processor.
RELEASE_S = 2
_NAP_S = 0.1  # real time
_TOTALS_EVERY_S = 1  # real time
_AVAILABILITY_WAIT_S = 60  # a retained message comes at once
_NEED_RESTART = (
    *("state_dir", "totals_dir", "health_file", "name"),
    *("input", "bacnet_input", "webhooks", "output", "bacnet", "http"),
)


class Gateway:
    """The service. Other threads and signal handlers may set `stopping` and `reload_wanted`."""

    def __init__(self, path: Path, speed: float = 1, clock: GatewayClock | None = None) -> None:
        check_speed(speed)
        self.stopping = False
        self.reload_wanted = False
        self.watchdog = Watchdog()
        self._path, self._speed, self._given_clock = path, speed, clock
        self._links: dict[str, Link] = {}
        self._publisher: Publisher | None = None
        self._device: BacnetDevice | None = None
        self._reader: BacnetReader | None = None
        self._totals: TotalsFile | None = None
        self._totals_due_s = 0.0
        self._readout = Readout()
        self._silent: list[str] = []  # availability topics
        self._loading: Future[Plan] | None = None
        self._reloaded = True  # whether the last reload worked

    def run(self) -> None:
        """Report until `stopping` is set."""
        self._plan = load_plan(self._path)
        with ExitStack() as stack:
            self._open(stack)
            loader = stack.enter_context(ThreadPoolExecutor(1))  # a large mechanism takes seconds to read
            self._release(self._reporter.start())
            self.watchdog.tell("READY=1")
            while not self.stopping:
                self._follow_reload(loader)
                is_new_minute = self._now() != self._readout.minute
                if (reports := self._reporter.poll()) or is_new_minute:
                    self._release(reports)
                if self._publisher:
                    self._publisher.catch_up()
                self._keep_totals()
                self.watchdog.feed()
                until_next_s = 60 * (self._readout.minute + 1) - self._clock.wall_s()
                self._clock.sleep(min(_NAP_S * self._clock.speed, until_next_s))
            self.watchdog.tell("STOPPING=1")
        log.info("Stopped.")

    def status(self) -> GatewayStatus:
        """For `/healthz` and `/metrics`."""
        reporter, reports = self._reporter, self._figures.reports
        period_min = max(self._plan.mechanism.period_min, reports.period_min if reports else 0)
        checks = {
            "reporting": self._clock.steady_s() - reporter.reported_s < 2 * 60 * period_min,
            **{role: link.connected and not link.refused for role, link in self._links.items()},
            "state": reporter.saved and self._masking.saved,
            "clock": not reporter.ahead,
            "reload": self._reloaded,
        }
        return GatewayStatus(self._figures, checks, self._plan.fingerprint)

    def _open(self, stack: ExitStack) -> None:
        plan, config = self._plan, self._plan.config
        self._links = make_links(plan)
        stack.enter_context(sole_use(plan.state_dir))
        # A rehearsal runs years ahead, so it must not use up the real state's intervals.
        within = "" if self._speed == 1 else "rehearsal"
        store = Store(plan.state_dir / within)
        store.prepare()
        self._state = state = store.load()
        self._clock = self._given_clock or GatewayClock(
            self._speed, state.last.minute * 60 if state.last else None
        )
        self._intake = Intake(config.zones, self._clock, **plan.intake_options())
        self._reporter = Reporter(plan, self._intake, store, state, self._clock)
        self._masking = LiveMasking(plan, self._intake, plan.state_dir / within)
        self._health = SensorHealth(plan.health_file)
        self._figures = Figures(None, self._intake.drops())

        if self._speed != 1 and self._given_clock is None:
            log.warning(
                "This is a rehearsal, at %g times the speed. Keep it away from real sensors, whose counts so "
                "many draws would give away, and from the real controller.",
                self._speed,
            )
        if plan.totals_dir:
            self._totals = TotalsFile(plan.totals_dir / within, self._intake)
            self._totals.restore(plan.local_minute(self._now()))
            stack.callback(self._totals.save)
        self._open_outputs(stack, plan.state_dir / within)
        if config.bacnet_input:
            from hushcount.gateway.inputs.bacnet_points import BacnetReader

            self._reader = stack.enter_context(
                BacnetReader(config.bacnet_input, self._intake, self._clock.speed)
            )
        if config.webhooks:
            keys = WebhookKeys.load(config.webhooks, plan.path.parent)
            stack.enter_context(WebhookServer(config.webhooks, keys, self._intake))
        self._announce()
        if link := self._links.get("input"):
            link.on_change = self._intake.set_connected
            stack.enter_context(link)

    def _open_outputs(self, stack: ExitStack, folder: Path) -> None:
        plan, config, last = self._plan, self._plan.config, self._state.last
        if config.bacnet:
            from hushcount.gateway.outputs.bacnet.device import BacnetDevice

            self._device = stack.enter_context(BacnetDevice(config.bacnet, config.name, folder))
        if config.http:
            stack.enter_context(Monitor(config.http.address, self.status))
        if config.output:
            self._publisher = Publisher(self._links["output"], config, config.output)
            earlier = last.counts if last else (), self._masking.earlier_zones
            self._publisher.configure(plan.points, plan.mechanism.period_min, plan.fingerprint, *earlier)
            stack.enter_context(self._links["output"])
            stack.callback(self._publisher.sign_off)

    def _announce(self) -> None:
        """Put the plan's zones on the inputs and on BACnet, and say what the plan is."""
        plan, origins = self._plan, self._intake.origins
        log.info("%s", plan.summary())
        log.info("The mechanism's fingerprint is %s.", plan.fingerprint)
        for mistake in plan.mistakes():
            log.error("%s", mistake)
        for warning in plan.warnings():
            log.warning("%s", warning)
        self._announced_s, self._silent = self._clock.steady_s(), []
        if link := self._links.get("input"):
            link.listen([origin for origin in origins if isinstance(origin, str)], self._intake.receive)
        if self._reader:
            self._reader.configure(origin for origin in origins if isinstance(origin, BacnetPoint))
        if self._device:
            self._device.configure(plan.points, number_points(self._state, plan.points), plan.fingerprint)

    def _now(self) -> int:
        return int(self._clock.wall_s() // 60)

    def _release(self, reports: Reports | None) -> None:
        """Show this minute's values, with new reports if there are any."""
        minute, shown = self._now(), reports or self._readout.reports
        self._readout = Readout(minute, shown, self._masking.step(minute, shown))
        self._clock.sleep(min(60 * minute + RELEASE_S - self._clock.wall_s(), RELEASE_S))
        for output in (self._device, self._publisher):
            if output:
                if reports or self._readout.derived:
                    output.send(self._readout)
                output.beat(minute % HEARTBEAT_WRAP)
        if reports:
            self._note_silent_availability()
            faults = self._intake.faults() + self._masking.frozen
            self._health.update(minute, self._plan.local_minute(minute), faults)
            self._figures = Figures(
                reports,
                self._intake.drops(),
                self._reporter.missed,
                self._reporter.drift.drifted,
                len(self._silent),
                len(self._masking.faults),
                len(self._health.silent_zones),
            )

    def _note_silent_availability(self) -> None:
        link = self._links.get("input")
        if link and link.connected and self._clock.steady_s() - self._announced_s > _AVAILABILITY_WAIT_S:
            if (silent := self._intake.silent_availability()) and not self._silent:
                log.warning(
                    "Nothing has been heard on the availability topic %s, so a dead sensor may look like a quiet "
                    "one. Check its spelling, and that it is retained.",
                    listed(silent),
                )
            self._silent = silent

    def _keep_totals(self) -> None:
        if self._totals and time.monotonic() >= self._totals_due_s:
            self._totals.save()
            self._totals_due_s = time.monotonic() + _TOTALS_EVERY_S

    def _follow_reload(self, loader: ThreadPoolExecutor) -> None:
        if self._loading is None and self.reload_wanted:
            self.reload_wanted = False
            self._loading = loader.submit(load_plan, self._path)
        if self._loading is None or not self._loading.done():
            return
        loading, self._loading = self._loading, None
        try:
            plan = loading.result()
        except Exception as error:
            cause = error if isinstance(error, HushcountError) else f"{type(error).__name__}: {error}."
            log.error("Not reloaded, so the old settings and mechanism go on. %s", cause)
            self._reloaded = False
        else:
            self._adopt(plan)

    def _adopt(self, plan: Plan) -> None:
        running = {key: getattr(self._plan.config, key) for key in _NEED_RESTART}
        if changed := [key for key, value in running.items() if getattr(plan.config, key) != value]:
            log.warning("The change to %s needs a restart.", ", ".join(changed))
        self._plan = plan = replace(plan, config=plan.config.model_copy(update=running))
        self._reloaded = True
        self._intake.configure(plan.config.zones, **plan.intake_options())
        self._masking.replan(plan)
        self._reporter.replan(plan)
        if self._publisher:
            self._publisher.configure(plan.points, plan.mechanism.period_min, plan.fingerprint)
        log.info("Reloaded.")
        self._announce()


def make_links(plan: Plan) -> dict[str, Link]:
    """The links by role, with their passwords and certificates read, but not yet connected."""
    tables = {"input": plan.config.input, "output": plan.config.output}
    identity = str(plan.state_dir.resolve())
    return {role: Link(role, table, plan.path.parent, identity) for role, table in tables.items() if table}


def serve(path: Path, speed: float = 1) -> None:
    """Run a gateway as this process: SIGHUP reloads it, and SIGTERM or Ctrl-C stops it."""
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a core dump would put true counts on the disk
    gateway = Gateway(path, speed)
    gateway.watchdog = Watchdog(os.environ.get("NOTIFY_SOCKET"))
    signal.signal(signal.SIGHUP, lambda *_: setattr(gateway, "reload_wanted", True))
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: setattr(gateway, "stopping", True))
    gateway.run()
