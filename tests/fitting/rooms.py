"""A room with known constants under a PI thermostat, in Euler steps. It shares no code with hushcount's models."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from hushcount.occupancy.clock import to_minute
from hushcount.occupancy.counts import Counts, Minutes

START = to_minute(datetime(2025, 3, 3))  # a Monday


@dataclass(frozen=True)
class TrueRoom:
    seats: int = 4
    area_m2: float = 40.0
    volume_m3: float = 130.0
    air_kj_k: float = 500.0
    mass_kj_k: float = 6000.0
    coupling_w_k: float = 260.0
    envelope_w_k: float = 22.0
    person_w: float = 95.0
    open_w_m2: float = 7.0
    closed_w_m2: float = 3.0
    aperture_m2: float = 0.6
    leaks_per_h: float = 0.35
    stray_w: float = 20.0  # heat that no log shows, which wanders over hours
    has_box: bool = True

    def rise_k(self, hours):
        """How far one person warms the air."""
        air = mass = 0.0
        for _ in range(round(hours * 360)):
            flow_w = self.coupling_w_k * (air - mass)
            air += (self.person_w - self.envelope_w_k * air - flow_w) / self.air_kj_k / 100
            mass += flow_w / self.mass_kj_k / 100
        return air


def attendance(seats, days, rng):
    people = np.zeros((days, 1440), int)
    for day in range(days):
        for _ in range(seats if day % 7 < 5 else 0):
            if rng.random() < 0.75:
                come, go, away = rng.normal([510, 1020, 750], [60, 80, 90]).astype(int)
                people[day, come:away] += 1
                people[day, away + rng.integers(20, 120) : go] += 1
    return people.ravel()


def run(room, days=14, seed=0):
    """The counts, and the logs by the names of `fit`'s arguments."""
    rng = np.random.default_rng(seed)
    people, minute = attendance(room.seats, days, rng), np.arange(days * 1440)
    hour = minute % 1440 / 60
    is_open = (minute // 1440 % 7 < 5) & (hour >= 7) & (hour < 19)
    outdoor = np.interp(minute, np.arange(days + 1) * 1440, rng.normal(6, 5, days + 1))
    outdoor += 4 * np.sin((hour - 9) * np.pi / 12)
    sun = np.maximum(np.sin((hour - 6) * np.pi / 12), 0) * np.repeat(rng.uniform(100, 600, days), 1440)
    stray = np.interp(minute, np.arange(days * 12) * 120, rng.normal(0, room.stray_w, days * 12))
    gains = np.where(is_open, room.open_w_m2, room.closed_w_m2) * room.area_m2 + room.aperture_m2 * sun
    gains += stray + people * room.person_w * np.repeat(rng.normal(1, 0.05, days * 24), 60)
    air = mass = 20.0
    co2, heating, cooling, rows = 420.0, 0.0, 0.0, []
    for n, opened, out, gain in zip(*(v.tolist() for v in (people, is_open, outdoor, gains)), strict=True):
        widening = 0 if n else 0.5 if opened else 4
        cold, hot = 21 - widening - air, air - 24 - widening
        heating, cooling = min(max(heating + cold / 60, 0), 1), min(max(cooling + hot / 60, 0), 1)
        heat, cool = min(max(heating + cold / 2, 0), 1), min(max(cooling + hot / 2, 0), 1)
        flow = (2.5 * n + 0.3 * room.area_m2 if n else 0) + room.area_m2 * (4 * cool + 2 * heat)
        flow, supply = flow * room.has_box, 14 + 20 * heat**0.5
        rows.append((air, co2, flow, supply))
        for _ in range(3):
            into_mass = room.coupling_w_k * (air - mass)
            net = gain + room.envelope_w_k * (out - air) - into_mass + 1.2 * flow * (supply - air)
            air, mass = air + net / room.air_kj_k / 50, mass + into_mass / room.mass_kj_k / 50
            fresh_l_s = flow + room.leaks_per_h * room.volume_m3 / 3.6
            co2 += 20 * (4800 * n - fresh_l_s * (co2 - 420)) / (1000 * room.volume_m3)
    air, co2, flow, supply = np.array(rows).T

    def log(values, noise, step):
        return Minutes(START, ("room",), (np.round(rng.normal(values, noise) / step) * step)[:, None])

    return Counts(START, ("room",), people[:, None]), {
        "temperature": log(air, 0.05, 0.1),
        "co2": log(co2, 10, 1),
        "airflow": log(flow, 0.02 * flow, 0.1),
        "supply_temperature": log(supply, 0.1, 0.1),
        "outdoor": Minutes(START, ("outdoor_c", "sun_w_m2"), np.column_stack([outdoor, sun])),
    }
