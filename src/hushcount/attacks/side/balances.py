"""A zone's heat and CO2 balances, solved for the people, by an insider who knows the model and the masks."""

from collections.abc import Mapping

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.side.features import Signals
from hushcount.hvac.air import outdoor_air_l_s
from hushcount.hvac.building import Building
from hushcount.hvac.parts import AIR_KG_L, STEP_S
from hushcount.hvac.two_node import two_nodes
from hushcount.hvac.zone_loop import ZoneLoop
from hushcount.masks.recorded import mask_temperature
from hushcount.masks.zone import ZoneMasks
from hushcount.occupancy.clock import hold, period_starts
from hushcount.occupancy.counts import Counts
from hushcount.tasks.kernels import kernel


class Balances:
    """For the minutes of `counts`, whose values are not read, under the reports [minute]."""

    def __init__(self, building: Building, counts: Counts, zone: str, reports: IntArray) -> None:
        loop = ZoneLoop(building, counts, zone)
        self.room, self._nodes, self._start_minute = loop.room, two_nodes(loop.zone), counts.start_minute
        self._length, self._starts, self._reported = len(counts), loop.starts, loop.seen(reports)
        self._intervals = hold(np.arange(len(self._starts), dtype=np.int32), self._starts, self._length)
        self._load_kw, self._outdoor_share = (
            loop.conditions[name][loop.which].astype(np.float32) for name in ("load_kw", "outdoor_share")
        )
        self._due_kg_s = (outdoor_air_l_s(loop.zone, self._reported) * AIR_KG_L).astype(np.float32)

    def signals(
        self, points: Mapping[str, FloatArray], step_min: int = 1, masks: ZoneMasks | None = None
    ) -> Signals:
        """From any of `temperature_c`, `co2_ppm`, `flow_kg_s` and `supply_c`, without gaps, at each step."""
        room, rows = self.room, period_starts(self._start_minute, self._length, step_min)
        intervals = self._intervals[rows]
        due_kg_s, step_s = self._due_kg_s[intervals], STEP_S * step_min
        # Without a log: the middle of the band, the least air that the reports call for, no heating or cooling.
        zone_c = points.get("temperature_c", np.full(len(rows), (room.low_c + room.high_c) / 2))
        flow_kg_s = points.get("flow_kg_s", np.maximum(due_kg_s, room.min_flow_kg_s))
        supply_c = points.get("supply_c", zone_c)
        levels, people = [], {}
        if "temperature_c" in points:
            levels.append(zone_c)
        if "flow_kg_s" in points:
            levels.append(flow_kg_s - due_kg_s)
        if "supply_c" in points:
            levels.append(flow_kg_s * (supply_c - zone_c))
        if ("temperature_c" in points or "supply_c" in points) and room.person_kw > 0:
            gains_kw = self._load_kw[intervals] + flow_kg_s * supply_c
            people["heat"] = (self._needed_kw(zone_c, flow_kg_s, step_s) - gains_kw) / room.person_kw
        if (co2_ppm := points.get("co2_ppm")) is not None:
            levels.append(co2_ppm)
        if co2_ppm is not None and room.person_co2 > 0:
            mixing = np.where(supply_c > zone_c, np.float32(room.heating_effectiveness), 1)
            fresh_kg_s = np.maximum(due_kg_s, mixing * self._outdoor_share[intervals] * flow_kg_s)
            rise_ppm = np.diff(co2_ppm, append=co2_ppm[-1])
            flushed = (np.minimum(fresh_kg_s, mixing * flow_kg_s) + room.leak_kg_s) * (
                co2_ppm + rise_ppm / 2 - room.outdoor_co2_ppm
            )
            people["co2"] = (room.air_kg * rise_ppm / step_s + flushed) / room.person_co2
        if masks is not None and masks.temperature is not None and "heat" in people:
            # A perfect mask leaves the reported people's heat alone, so what is left is the mask's own error.
            added_kw = masks.temperature.present_share * masks.temperature.person_w / 1000
            people["unexplained heat"] = (
                people["heat"] - added_kw / room.person_kw * self._reported[intervals]
            )
        if masks is not None and masks.temperature is not None and "temperature_c" in points:
            flow_l_s = np.repeat(flow_kg_s, np.diff(rows, append=self._length)) / AIR_KG_L
            reported = hold(self._reported, self._starts, self._length)
            levels.append(zone_c - reported_offset_k(masks, reported, flow_l_s)[rows])
        if masks is not None and masks.co2 is not None and co2_ppm is not None:
            people["guard"] = (co2_ppm >= masks.co2.limit_ppm).astype(float)
        return Signals(levels, people, step_min, self._start_minute % step_min)

    def _needed_kw(self, air_c: FloatArray, flow_kg_s: FloatArray, step_s: float) -> FloatArray:
        """The heat that takes the air to its next value: `step_nodes`, backwards."""
        nodes, next_c = self._nodes, np.append(air_c[1:], air_c[-1])
        mass_kw_k = nodes.mass_kj_k / step_s
        follows = nodes.coupling_kw_k / (mass_kw_k + nodes.coupling_kw_k)
        _follow(mass_c := air_c.astype(float), float(follows))
        mass_c = mass_c.astype(air_c.dtype, copy=False)
        stored_kw = nodes.air_kj_k * (next_c - air_c) / step_s + follows * mass_kw_k * (next_c - mass_c)
        return stored_kw + nodes.envelope_kw_k * air_c + flow_kg_s * (air_c + next_c) / 2


@kernel()
def _follow(values: FloatArray, share: float) -> None:
    """Replaces a series with one that closes this share of its gap to it at each step."""
    for step in range(1, len(values)):
        values[step] = (1 - share) * values[step - 1] + share * values[step]


def reported_offset_k(
    masks: ZoneMasks, reported: IntArray, flow_l_s: FloatArray | float = np.nan
) -> FloatArray:
    """The part of the temperature mask's offset that anybody can work out: that for the reported people."""
    nobody = np.zeros(len(reported))
    return mask_temperature(
        masks, 0, reported, nobody, nobody + np.nan, flow_l_s, np.random.default_rng(0)
    ).offset_k
