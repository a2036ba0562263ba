"""The running gateway: wires the parts together, keeps time, and reloads."""

import logging
import resource
import signal
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from hushcount.errors import HushcountError
from hushcount.gateway.clock import GatewayClock, check_speed
from hushcount.gateway.inputs.intake import Intake
from hushcount.gateway.mqtt import Link
from hushcount.gateway.outputs.monitor import Figures, Monitor, Status
from hushcount.gateway.outputs.publisher import Publisher
from hushcount.gateway.plan import Plan, load_plan
from hushcount.gateway.reporter import Reporter
from hushcount.gateway.state import Reports, Store, sole_use

if TYPE_CHECKING:
    from hushcount.gateway.outputs.bacnet import BacnetDevice

log = logging.getLogger(__name__)

# Reports wait for this moment of their interval, so that the time they leave does not tell how busy the
# sensors kept the processor.
RELEASE_S = 2
_NAP_S = 0.1  # real time
_NEED_RESTART = ("state_dir", "name", "input", "output", "bacnet", "http")


class Gateway:
    """The service. Other threads and signal handlers may set `stopping` and `reload_wanted`."""

    def __init__(self, path: Path, speed: float = 1, clock: GatewayClock | None = None) -> None:
        check_speed(speed)
        self.stopping = False
        self.reload_wanted = False
        self._path, self._speed, self._given_clock = path, speed, clock
        self._links: dict[str, Link] = {}
        self._publisher: Publisher | None = None
        self._device: BacnetDevice | None = None
        self._loading: Future[Plan] | None = None
        self._reloaded = True  # whether the last reload worked

    def run(self) -> None:
        """Report until `stopping` is set."""
        self._plan = load_plan(self._path)
        with ExitStack() as stack:
            self._open(stack)
            loader = stack.enter_context(ThreadPoolExecutor(1))  # a large mechanism takes seconds to read
            self._send(self._reporter.start())
            while not self.stopping:
                self._follow_reload(loader)
                self._send(self._reporter.poll())
                if self._publisher:
                    self._publisher.catch_up()
                self._clock.sleep(min(_NAP_S * self._clock.speed, 60 - self._clock.wall_s() % 60))
        log.info("Stopped.")

    def status(self) -> Status:
        """For `/healthz` and `/metrics`."""
        reporter, reports = self._reporter, self._figures.reports
        period_min = max(self._plan.mechanism.period_min, reports.period_min if reports else 0)
        checks = {
            "reporting": self._clock.steady_s() - reporter.reported_s < 2 * 60 * period_min,
            **{role: link.connected and not link.refused for role, link in self._links.items()},
            "state": reporter.saved,
            "clock": not reporter.ahead,
            "reload": self._reloaded,
        }
        return Status(self._figures, checks)

    def _open(self, stack: ExitStack) -> None:
        plan, config = self._plan, self._plan.config
        self._links = make_links(plan)
        stack.enter_context(sole_use(plan.state_dir))
        # A rehearsal runs years ahead, so it must not use up the real state's intervals.
        store = Store(plan.state_dir if self._speed == 1 else plan.state_dir / "rehearsal")
        store.prepare()
        self._state = state = store.load()
        self._clock = self._given_clock or GatewayClock(
            self._speed, state.last.minute * 60 if state.last else None
        )
        self._intake = Intake(config.zones, self._clock)
        self._reporter = Reporter(plan, self._intake, store, state, self._clock)
        self._figures = Figures(None, self._intake.drops())

        if config.bacnet:
            from hushcount.gateway.outputs.bacnet import (
                BacnetDevice,  # bacpypes3 is slow to import, and large
            )

            self._device = stack.enter_context(BacnetDevice(config.bacnet, config.name))
        if config.http:
            stack.enter_context(Monitor(config.http.address, self.status))
        if self._speed != 1 and self._given_clock is None:
            log.warning(
                "This is a rehearsal, at %g times the speed. Keep it away from real sensors, whose counts so "
                "many draws would give away, and from the real controller.",
                self._speed,
            )
        self._announce()
        if config.output:
            link = self._links["output"]
            self._publisher = Publisher(link, config, config.output, state.last.counts if state.last else ())
            stack.enter_context(link)
            stack.callback(self._publisher.sign_off)
        self._links["input"].on_change = self._intake.set_connected
        stack.enter_context(self._links["input"])

    def _announce(self) -> None:
        """Put the plan's zones on the input and on BACnet, and say what the plan is."""
        plan = self._plan
        log.info("%s", plan.summary())
        for warning in plan.warnings():
            log.warning("%s", warning)
        self._links["input"].listen(self._intake.topics, self._intake.receive)
        if self._device:
            self._device.configure(self._state.number(plan.config.zones), plan.fallbacks)

    def _send(self, reports: Reports | None) -> None:
        if reports is None:
            return
        self._clock.sleep(RELEASE_S - self._clock.wall_s() % (60 * reports.period_min))
        for output in (self._device, self._publisher):
            if output:
                output.send(reports)
        self._figures = Figures(
            reports, self._intake.drops(), self._reporter.missed, self._reporter.drift.drifted
        )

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
        self._intake.configure(plan.config.zones)
        self._reporter.replan(plan)
        if self._publisher:
            self._publisher.configure(plan.config.zones)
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
    signal.signal(signal.SIGHUP, lambda *_: setattr(gateway, "reload_wanted", True))
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: setattr(gateway, "stopping", True))
    gateway.run()
