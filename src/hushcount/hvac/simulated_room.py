"""A room that is not the masks' own model, in which to judge them. docs/masks.md lists how it differs."""

import math
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.hvac.building import Building
from hushcount.hvac.minute_loop import DISTURBANCE, Hardware
from hushcount.hvac.outcome import ZoneOutcome
from hushcount.hvac.parts import CONTROL_MIN, Zone
from hushcount.hvac.presence import are_heads, mean_heads, warming_share
from hushcount.hvac.two_node import Nodes, two_nodes
from hushcount.hvac.zone_loop import ZoneLoop
from hushcount.masks.zone import ZoneMasks
from hushcount.occupancy.counts import Counts

_GAINS_LAST_MIN, _PEOPLE_LAST_MIN = 120, 480  # how long a stray lasts: a sunny spell, and a day at work
_USUAL_GAP_K = 10.0  # between indoors and outdoors
_ROOM, _DAYS, _SEATS = 2, 3, 4  # the streams of random numbers


@dataclass(frozen=True)
class RoomErrors:
    """How far the simulated room is from the zone's settings. Shares are of the setting's value."""

    model: float = (
        0.1  # each capacity, their conductance and a person's mean heat are off by this, up or down
    )
    people: float = 0.15  # the standard deviation of a person's heat over the days
    breath: float = 0.1  # the same for a person's CO2
    gains: float = 0.1  # the same for all other heat, over the hours
    flow_meter: float = 0.05  # the measured flow is off by this, up or down
    thermometer_lag_min: float = 3.0
    temperature_noise_k: float = 0.05
    co2_noise_ppm: float = 10.0


def run_simulated_room(
    building: Building,
    counts: Counts,
    zone: str,
    reports: IntArray,
    masks: ZoneMasks | None = None,
    *,
    seed: int = 0,
    errors: RoomErrors | None = None,
) -> ZoneOutcome:
    """One zone's closed loop under the reports [minute] and the building's controller, with all its series.

    The room depends on the seed and the zone's name alone, so it is the same on other days. What befalls it
    depends on the first minute too, and on neither the reports nor the masks.
    """
    loop, errors = ZoneLoop(replace(building, co2_masked=False), counts, zone, masks), errors or RoomErrors()
    air, mass, coupling, person, meter = loop.rng(seed, _ROOM).choice([-1.0, 1.0], 5).tolist()
    model = two_nodes(loop.zone)
    nodes = Nodes(
        model.air_kj_k * (1 + errors.model * air),
        model.mass_kj_k * (1 + errors.model * mass),
        model.coupling_kw_k * (1 + errors.model * coupling),
        model.envelope_kw_k,
    )
    rng, minutes, modelled = loop.rng(seed, _DAYS, counts.start_minute), len(counts), np.maximum(loop.true, 0)
    heads = warming = modelled.astype(float)
    if loop.zone.presence_only:  # the loop holds a full zone, as the sensor's word is taken
        true = counts.column(zone)
        heads = _heads(loop.zone, true, loop.rng(seed, _SEATS, counts.start_minute))
        warming = (
            heads * warming_share(loop.zone, true) * loop.zone.max_occupants / mean_heads(loop.zone, true)
        )
    heat_share = errors.model * person + errors.people * _wander(minutes, _PEOPLE_LAST_MIN, rng)
    gains_kw = errors.gains * _usual_heat_kw(loop.zone) * _wander(minutes, _GAINS_LAST_MIN, rng)
    breath_share = errors.breath * _wander(minutes, _PEOPLE_LAST_MIN, rng)
    disturbances = np.zeros(minutes, DISTURBANCE)
    disturbances["heat_kw"] = (warming * (1 + heat_share) - modelled) * loop.room.person_kw + gains_kw
    disturbances["breathing_people"] = heads * (1 + breath_share) - modelled
    disturbances["sensor_k"] = errors.temperature_noise_k * rng.standard_normal(minutes)
    disturbances["sensor_ppm"] = errors.co2_noise_ppm * rng.standard_normal(minutes)
    closes_in = -math.expm1(-1 / errors.thermometer_lag_min) if errors.thermometer_lag_min else 1.0
    loop.install(Hardware(nodes, closes_in, 1 + errors.flow_meter * meter), disturbances)
    return loop.run(reports, series=True, seed=seed)


def _heads(zone: Zone, true: IntArray, rng: np.random.Generator) -> FloatArray:
    """The people behind a presence sensor: as counted, or else one and whoever of the others happens to be in."""
    if are_heads(true) or zone.max_occupants == 1:
        return np.maximum(true, 0).astype(float)
    others = zone.max_occupants - 1
    below = NormalDist().inv_cdf((mean_heads(zone, true) - 1) / others)
    seated = sum(_wander(len(true), _PEOPLE_LAST_MIN, rng) < below for _ in range(others))
    return np.where(true > 0, 1.0 + seated, 0.0)


def _usual_heat_kw(zone: Zone) -> float:
    watts = zone.open_gains_w_m2 * zone.area_m2 + zone.envelope_w_k * _USUAL_GAP_K + zone.heat_per_person_w
    return watts / 1000


def _wander(minutes: int, lasts_min: int, rng: np.random.Generator) -> FloatArray:
    """A slow random series [minute] with a standard deviation of 1."""
    memory = np.exp(-np.arange(0, 6 * lasts_min, CONTROL_MIN) / lasts_min)
    shocks = rng.standard_normal(minutes // CONTROL_MIN + len(memory) + 1)
    knots = np.convolve(shocks, memory / np.linalg.norm(memory), "valid")
    return np.interp(np.arange(minutes) / CONTROL_MIN, np.arange(len(knots)), knots)
