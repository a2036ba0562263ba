"""The simulated plant as the insider sees it, and its heat and CO2 balances solved for the people."""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.side.logs import Logging
from hushcount.attacks.zones.windows import filled
from hushcount.hvac.air import outdoor_air_l_s
from hushcount.hvac.building import Building
from hushcount.hvac.loop import ZoneLoop
from hushcount.hvac.parts import AIR_KG_L, CONTROL_MIN, STEP_S, Zone
from hushcount.occupancy.clock import hold, period_starts
from hushcount.occupancy.counts import Counts

CHANNELS = ("temperature", "co2", "vav")
_WANDER_MIN = 120  # how long a model error lasts
_USUAL_GAP_K = 10.0  # between indoors and outdoors


@dataclass(frozen=True, eq=False)
class Signals:
    """What the insider makes of its logs, by minute."""

    levels: list[FloatArray]  # the logged values, joined up
    people: dict[str, FloatArray]  # estimates of the count, by the balance that gave them


class LoggedPlant:
    """One closed-loop run of a zone, with heat gains and CO2 that stray from the model."""

    def __init__(
        self,
        building: Building,
        counts: Counts,
        zone: str,
        reports: IntArray,
        model_error: float,
        rng: np.random.Generator,
    ) -> None:
        loop = ZoneLoop(building, counts, zone)
        self._room, self._start_minute, length = loop.room, counts.start_minute, len(counts)
        self._load_kw, self._outdoor_share = (
            np.repeat(loop.conditions[name][loop.which], np.diff(loop.edges))
            for name in ("load_kw", "outdoor_share")
        )
        self._due_kg_s = outdoor_air_l_s(loop.zone, hold(loop.seen(reports), loop.starts, length)) * AIR_KG_L
        heat_error, co2_error = model_error * _wander(len(loop.starts), rng)
        loop.add_heat(heat_error * _usual_heat_kw(loop.zone))
        outcome = loop.run(reports, series=True)
        series = outcome.temperature_c, outcome.co2_ppm, outcome.flow_kg_s, outcome.supply_c
        self._series = np.array([filled(s, np.isfinite(s)) for s in map(np.asarray, series)])
        above_ppm = self._series[1] - self._room.outdoor_co2_ppm
        self._series[1] += above_ppm * np.expm1(np.interp(np.arange(length), loop.starts, co2_error))
        self._noise = rng.standard_normal((2, length))

    def signals(self, logging: Logging, channels: tuple[str, ...] = CHANNELS) -> Signals:
        """From the logs of these channels, the reports, and the building's model."""
        room, (zone_c, co2_ppm, flow_kg_s, supply_c) = self._room, self._logged(logging)
        levels, people = [], {}
        if "vav" not in channels:  # the least air that the reports call for, and no heating or cooling
            flow_kg_s, supply_c = np.maximum(self._due_kg_s, room.min_flow_kg_s), zone_c
        if "temperature" in channels:
            levels.append(zone_c)
        else:
            zone_c = np.full(len(zone_c), (room.low_c + room.high_c) / 2)
        if "vav" in channels:
            levels += [flow_kg_s - self._due_kg_s, flow_kg_s * (supply_c - zone_c)]
        if ("vav" in channels or "temperature" in channels) and room.person_kw > 0:
            stored_kw = room.capacity_kj_k * np.diff(zone_c, append=zone_c[-1]) / STEP_S
            other_kw = self._load_kw - room.envelope_kw_k * zone_c + flow_kg_s * (supply_c - zone_c)
            people["heat"] = (stored_kw - other_kw) / room.person_kw
        if "co2" in channels and room.person_co2 > 0:
            levels.append(co2_ppm)
            fresh_kg_s = np.maximum(self._due_kg_s, self._outdoor_share * flow_kg_s) + room.leak_kg_s
            rise_ppm = np.diff(co2_ppm, append=co2_ppm[-1])
            flushed = fresh_kg_s * (co2_ppm + rise_ppm / 2 - room.outdoor_co2_ppm)
            people["co2"] = (room.air_kg * rise_ppm / STEP_S + flushed) / room.person_co2
        return Signals(levels, people)

    def _logged(self, logging: Logging) -> list[FloatArray]:
        """Zone temperature, CO2, flow and supply temperature: sensors joined by lines, and commands held."""
        length = self._series.shape[1]
        taken = period_starts(self._start_minute, length, logging.period_min)
        samples = self._series[:, taken]
        samples[:2] += self._noise[:, taken] * [[logging.temperature_noise_k], [logging.co2_noise_ppm]]
        flow_step_kg_s = logging.flow_step * self._room.max_flow_kg_s
        steps = logging.temperature_step_k, logging.co2_step_ppm, flow_step_kg_s, logging.temperature_step_k
        rounded = [
            np.round(row / step) * step if step else row for row, step in zip(samples, steps, strict=True)
        ]
        return [np.interp(np.arange(length), taken, row) for row in rounded[:2]] + [
            np.repeat(row, np.diff(taken, append=length)) for row in rounded[2:]
        ]


def _usual_heat_kw(zone: Zone) -> float:
    watts = zone.open_gains_w_m2 * zone.area_m2 + zone.envelope_w_k * _USUAL_GAP_K + zone.heat_per_person_w
    return watts / 1000


def _wander(intervals: int, rng: np.random.Generator) -> FloatArray:
    """Two slow random series, each with a standard deviation of 1."""
    memory = np.exp(-np.arange(0, 6 * _WANDER_MIN, CONTROL_MIN) / _WANDER_MIN)
    shocks = rng.standard_normal((2, intervals + len(memory) - 1))
    return np.array([np.convolve(row, memory / np.linalg.norm(memory), "valid") for row in shocks])
