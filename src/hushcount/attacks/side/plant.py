"""The simulated room, as an insider sees it in the logs."""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.side.balances import Balances
from hushcount.attacks.side.features import Signals
from hushcount.attacks.side.logs import Logging
from hushcount.attacks.zones.windows import filled
from hushcount.hvac.building import Building
from hushcount.hvac.outcome import ZoneOutcome
from hushcount.hvac.simulated_room import RoomErrors, run_simulated_room
from hushcount.masks.zone import ZoneMasks
from hushcount.occupancy.clock import period_starts
from hushcount.occupancy.counts import Counts

CHANNELS = {"temperature": ("temperature_c",), "co2": ("co2_ppm",), "vav": ("flow_kg_s", "supply_c")}
_SENSORS = ("temperature_c", "co2_ppm")


def room_errors(logging: Logging) -> RoomErrors:
    """The usual room, with every way in which it strays from the model scaled by the model error."""
    usual = RoomErrors()
    scale = logging.model_error / usual.model
    noise = {"temperature_noise_k": logging.temperature_noise_k, "co2_noise_ppm": logging.co2_noise_ppm}
    return RoomErrors(**{name: scale * value for name, value in vars(usual).items()} | noise)


@dataclass(frozen=True, eq=False)
class RoomSums:
    """What a room came to on the scored days. Sums of zones pool with `+`."""

    minutes: float  # whose true count is known
    occupied_min: float
    cost: float
    discomfort_kh: float
    co2_excess_ppmh: float
    guard_min: float
    occupied_guard_min: float

    @classmethod
    def of(cls, outcome: ZoneOutcome, true: Counts, zone: str) -> "RoomSums":
        """From a run with its series."""
        counts, guard = true.column(zone), np.asarray(outcome.guard)
        minutes = [counts >= 0, counts > 0, guard & (counts >= 0), guard & (counts > 0)]
        known, occupied, *guarded = (float(np.count_nonzero(one)) for one in minutes)
        return cls(known, occupied, outcome.cost, outcome.discomfort_kh, outcome.co2_excess_ppmh, *guarded)

    def __add__(self, other: "RoomSums") -> "RoomSums":
        return RoomSums(*(value + getattr(other, name) for name, value in vars(self).items()))


class LoggedPlant:
    """One closed-loop run of a zone, with what its controller saw and commanded."""

    def __init__(
        self,
        building: Building,
        counts: Counts,
        zone: str,
        reports: IntArray,
        masks: ZoneMasks | None,
        errors: RoomErrors,
        seed: int,
    ) -> None:
        run = run_simulated_room(building, counts, zone, reports, masks, seed=seed, errors=errors)
        self.sums = RoomSums.of(run, counts, zone)
        self._balances, self._masks = Balances(building, counts, zone, reports), masks
        self._start_minute, self._length = counts.start_minute, len(counts)
        seen = {"temperature_c": run.seen_temperature_c, "co2_ppm": run.seen_co2_ppm}
        seen |= {"flow_kg_s": run.flow_kg_s, "supply_c": run.supply_c}
        self._points: dict[str, FloatArray] = {
            name: filled(s, np.isfinite(s)).astype(np.float32) for name, s in seen.items() if s is not None
        }

    def signals(
        self, logging: Logging, channels: tuple[str, ...] = tuple(CHANNELS), step_min: int = 1
    ) -> Signals:
        """From the logs of these channels, with sensors joined by lines and commands held, each `step_min`."""
        taken, rows = (
            period_starts(self._start_minute, self._length, each) for each in (logging.period_min, step_min)
        )
        resolutions = {
            "temperature_c": logging.temperature_step_k,
            "co2_ppm": logging.co2_step_ppm,
            "flow_kg_s": logging.flow_step * self._balances.room.max_flow_kg_s,
            "supply_c": logging.temperature_step_k,
        }
        logged: dict[str, FloatArray] = {}
        for name in (name for channel in channels for name in CHANNELS[channel]):
            samples, resolution = self._points[name][taken], resolutions[name]
            samples = np.round(samples / resolution) * resolution if resolution else samples
            if len(taken) == len(rows):
                logged[name] = samples
            elif name in _SENSORS:
                logged[name] = np.interp(rows, taken, samples)
            else:
                logged[name] = np.repeat(samples, np.diff(np.searchsorted(rows, taken), append=len(rows)))
        return self._balances.signals(logged, step_min, self._masks)
