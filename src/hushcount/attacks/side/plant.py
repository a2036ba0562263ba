"""The simulated room, as an insider sees it in the logs."""

import numpy as np

from hushcount.arrays import IntArray
from hushcount.attacks.side.balances import Balances
from hushcount.attacks.side.features import Signals
from hushcount.attacks.side.logs import Logging
from hushcount.attacks.zones.windows import filled
from hushcount.hvac.building import Building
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
        self.outcome = run = run_simulated_room(
            building, counts, zone, reports, masks, seed=seed, errors=errors
        )
        self._balances, self._masks = Balances(building, counts, zone, reports), masks
        self._start_minute, self._length = counts.start_minute, len(counts)
        seen = {"temperature_c": run.seen_temperature_c, "co2_ppm": run.seen_co2_ppm}
        seen |= {"flow_kg_s": run.flow_kg_s, "supply_c": run.supply_c}
        self._points = {name: filled(s, np.isfinite(s)) for name, s in seen.items() if s is not None}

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
        logged = {}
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
