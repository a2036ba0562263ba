"""Fits the zone settings of `office` to trend logs of supply air and temperature, as an engineer would."""

import numpy as np
from scipy.optimize import nnls

from hushcount.hvac.building import Building
from hushcount.hvac.outcome import ZoneOutcome
from hushcount.hvac.weather import hour_of_year
from hushcount.occupancy.counts import Counts

WINDOW_MIN = 180
LEAST_KJ_K_M2 = 10.0  # keeps a poor fit within what one-minute steps can simulate


def fit_zone(building: Building, counts: Counts, name: str, logs: ZoneOutcome) -> dict[str, float]:
    """Non-negative least squares on the zone's heat balance, averaged over three hours at a time."""
    zone, hours = building.zones[name], hour_of_year(counts.local_minutes(building.calendar))
    is_open, zone_c = building.is_open(counts.slots(building.calendar)), logs.temperature_c
    terms_w = {
        "heat_capacity_kj_k": np.gradient(zone_c) / 60 * 1000,
        "envelope_w_k": zone_c - building.weather.outdoor_c[hours],
        "open_gains_w_m2": -zone.area_m2 * is_open,
        "closed_gains_w_m2": -zone.area_m2 * ~is_open,
        "solar_aperture_m2": -building.weather.sun_w_m2[hours],
    }
    known_w = 1000 * logs.flow_kg_s * (logs.supply_c - zone_c) + zone.heat_per_person_w * counts.column(name)
    means = np.array([*terms_w.values(), known_w]).reshape(len(terms_w) + 1, -1, WINDOW_MIN).mean(axis=2)
    fitted = dict(zip(terms_w, nnls(means[:-1].T, means[-1])[0].tolist(), strict=True))
    fitted["heat_capacity_kj_k"] = max(fitted["heat_capacity_kj_k"], LEAST_KJ_K_M2 * zone.area_m2)
    return fitted
