"""Buildings and counts for the tests of the HVAC model."""

from datetime import datetime

import numpy as np

from hushcount.hvac.building import Building
from hushcount.hvac.conditions import conditions_at
from hushcount.hvac.plant import make_room
from hushcount.occupancy.clock import to_minute
from hushcount.occupancy.counts import Counts

MONDAY = to_minute(datetime(2025, 1, 6))


def counts_of(*columns, start=MONDAY, timezone=None):
    """Zones a, b, ... from a column of counts each."""
    return Counts(start, tuple("abcdefgh"[: len(columns)]), np.array(columns).T, timezone)


def working_day(seats, seed=0, days=1):
    """A count that changes every 25 minutes from 6:00 to 21:00, and is 0 at night."""
    minutes = np.arange(1440 * days)
    levels = np.random.default_rng(seed).integers(-seats // 2, seats + 1, len(minutes)).clip(0)
    return levels[minutes // 25] * (minutes % 1440 >= 360) * (minutes % 1440 < 1260)


def random_decision(seed):
    """An office zone with random sizes, weather and hourly prices: (room, [condition], count, start)."""
    rng = np.random.default_rng(seed)
    seats, area_m2 = int(rng.integers(1, 85)), rng.uniform(15, 200)
    settings = {
        "max_occupants": seats,
        "area_m2": area_m2,
        "heat_capacity_kj_k": area_m2 * rng.uniform(40, 200) + 20 * seats,
        "envelope_w_k": area_m2 * rng.uniform(0, 2),
        "min_flow_kg_s": area_m2 * rng.choice([0, 0, 0.001]),
        "outdoor_c": rng.uniform(-20, 38),
        "recirculation": bool(rng.random() < 0.7),
        "electricity_per_kwh": list(0.13 * rng.choice([1, 1, 1.15, 1.5, 3], 24)),
        "heating_per_kwh": list(rng.choice([0.04, 0.13]) * rng.choice([1, 1, 1.15, 2], 24)),
    }
    building = Building.for_counts(counts_of([0]), settings=settings)
    zone = building.zones["a"]
    minutes = rng.choice([5 * 60, 11 * 60, 17 * 60]) + 15 * (rng.integers(0, 9) + np.arange(8))
    count = int(rng.choice([0, 1, rng.integers(seats + 1)]))
    start_c = rng.uniform(21, 24) if rng.random() < 0.7 else rng.uniform(17, 28)
    return (
        make_room(zone, building.system),
        conditions_at(building, zone, minutes[None] // 60, None),
        count,
        start_c,
    )


def precooling_decision(seed):
    """A warm zone before a small rise in price, where it pays to cool ahead only part of the way."""
    rng = np.random.default_rng(seed)
    settings = {
        "outdoor_c": 30,
        "heat_capacity_kj_k": rng.uniform(1000, 6000),
        "electricity_per_kwh": [0.13] * 12 + [0.13 * rng.uniform(1.05, 1.8)] * 12,
    }
    building = Building.for_counts(counts_of([30]), rng.choice(["office", "paper"]), settings)
    zone = building.zones["a"]
    minutes = 12 * 60 + 15 * (np.arange(8) - rng.integers(1, 5))
    conditions = conditions_at(building, zone, minutes[None] // 60, None)
    return (
        make_room(zone, building.system),
        conditions,
        int(rng.integers(15, 31)),
        zone.comfort_high_c - rng.random(),
    )
