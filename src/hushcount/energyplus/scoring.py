"""The engine's outputs as the results that our own plant gives."""

from typing import Any

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.energyplus.period import STEP_MIN
from hushcount.energyplus.sequence import Commands
from hushcount.energyplus.timeline import EngineTimeline
from hushcount.energyplus.wiring import Readings
from hushcount.hvac.air import outdoor_air_l_s
from hushcount.hvac.building import Building
from hushcount.hvac.outcome import ZoneOutcome
from hushcount.hvac.parts import AIR_KG_L


class Scorer:
    """One run's meters, and the results of its zones."""

    def __init__(
        self, building: Building, timeline: EngineTimeline, electric_j: FloatArray, heating_j: FloatArray
    ) -> None:
        self.building, self.timeline = building, timeline
        electric_kw, heating_kw = (
            timeline.by_minute(j) / (STEP_MIN * 60_000) for j in (electric_j, heating_j)
        )
        electricity_price, heating_price = building.prices_per_kwh(timeline.slots[timeline.rows])
        self.power_kw = electric_kw + heating_kw
        self.cost_per_h = electricity_price * electric_kw + heating_price * heating_kw

    def energy(self, share: FloatArray | BoolArray) -> dict[str, Any]:
        """Cost, energy and power for a share of each minute's meters."""
        starts, power_kw = self.timeline.starts, self.power_kw * share
        return {
            "cost": float(self.cost_per_h @ share / 60),
            "energy_kwh": float(power_kw.sum() / 60),
            "power_kw": np.add.reduceat(power_kw, starts) / np.diff(starts, append=len(share)),
        }

    def zone(
        self,
        name: str,
        true: IntArray,
        sent: Commands,
        read: Readings,
        asked_m3_s: FloatArray,
        share: FloatArray,
    ) -> ZoneOutcome:
        """`asked_m3_s` is what its air handler was asked to take in, and `share` its part of the meters.

        Air counts as given where it was requested, the intake drew it and the box let it through.
        """
        zone, by_minute, known = self.building.zones[name], self.timeline.by_minute, true >= 0
        short = asked_m3_s > read.intake_m3_s
        drawn = np.divide(read.intake_m3_s, asked_m3_s, out=np.ones_like(asked_m3_s), where=short)
        passed = read.supply_m3_s / np.maximum(sent.outdoor_m3_s, 1e-12)
        given_m3_s = by_minute(sent.due_m3_s * np.minimum(drawn, passed)) / sent.zone.copies
        due_m3_s = outdoor_air_l_s(zone, true) * known / 1000
        series = {
            "temperature_c": by_minute(read.temperature_c),
            "co2_ppm": by_minute(read.co2_ppm),
            "flow_kg_s": by_minute(read.supply_m3_s) * 1000 * AIR_KG_L / sent.zone.copies,
            "supply_c": by_minute(read.supply_c),
            "seen_temperature_c": by_minute(sent.seen_c),
            "seen_co2_ppm": by_minute(sent.seen_ppm),
        }
        outside_k = np.maximum(
            zone.comfort_low_c - series["temperature_c"], series["temperature_c"] - zone.comfort_high_c
        )
        is_open = self.timeline.is_open[self.timeline.rows]
        outside_k -= (zone.standby & (true == 0)) * np.where(is_open, zone.standby_k, zone.setback_k)
        excess_ppm = np.maximum(series["co2_ppm"] - self.building.system.co2_limit_ppm, 0)
        scored: dict[str, Any] = {field: np.where(known, values, np.nan) for field, values in series.items()}
        waiting = (true > 0) & (by_minute(sent.served) == 0)
        return ZoneOutcome(
            **self.energy(by_minute(share) * known),
            discomfort_kh=float(np.maximum(outside_k, 0) @ known / 60),
            co2_excess_ppmh=float(excess_ppm @ (true > 0) / 60),
            air_due=float(due_m3_s.sum() * 60),
            air_missed=float(np.maximum(due_m3_s - given_m3_s, 0).sum() * 60),
            co2_peak_ppm=float(series["co2_ppm"][true > 0].max(initial=0)),
            longest_wait_min=float(np.bincount(np.cumsum(~waiting), waiting).max()),
            guard=known & (by_minute(sent.guard) > 0),
            **scored,
        )
