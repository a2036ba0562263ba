"""The closed loop with EnergyPlus as the plant."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hushcount.convert import Data, as_counts
from hushcount.energyplus import engine
from hushcount.energyplus.controls import BuildingControls
from hushcount.energyplus.model import CHICAGO, Model, ModelZone, load_model, shipped
from hushcount.energyplus.period import STEP_MIN, with_period
from hushcount.energyplus.scoring import Scorer
from hushcount.energyplus.sequence import ZoneSequence
from hushcount.energyplus.timeline import EngineTimeline
from hushcount.energyplus.wiring import check_obeyed, read_meters, read_zone, requested_m3_s, wire
from hushcount.energyplus.zone_map import match_zones
from hushcount.errors import Option
from hushcount.hvac.building import Building
from hushcount.hvac.outcome import Outcome
from hushcount.hvac.presets import make_zone
from hushcount.hvac.reports import line_up
from hushcount.masks.live import LiveMasks
from hushcount.masks.zone import ZoneMasks

logger = logging.getLogger(__name__)

_TRICKLE_M3_S = 1e-9  # splits the meters evenly while no air flows


@dataclass(frozen=True, eq=False, kw_only=True)
class EngineOutcome(Outcome):
    """Energy and cost are the whole model's, and a zone's are its share by supply air.

    Attributes:
        outdoor_air_m3: Taken in by the air handlers that serve the zones [m³].
        model_zones: The zone of the model that each zone stands for.
    """

    outdoor_air_m3: float
    model_zones: Mapping[str, str]


def simulate_energyplus(
    building: Building,
    data: Data,
    reported: "Data | None" = None,
    *,
    model: Model | str | Path | None = None,
    zone_map: Mapping[str, str] | None = None,
    masks: Mapping[str, ZoneMasks] | None = None,
    seed: int | None = None,
) -> EngineOutcome:
    """Run the closed loop in EnergyPlus: `data` is in its rooms, and reports set their air and setpoints.

    Args:
        building: It gives the air rates, bands, hours, prices and weather.
        data: The true counts, or traces.
        reported: What the controller sees. By default, the truth.
        model: It gives the physics: the path of an IDF file, or by default the DOE medium office.
        zone_map: The zone of the model for each zone of `data` that has another name.
        masks: What stands between each zone's sensors and its controller, such as a mechanism's `masks`.
        seed: Seeds the temperature mask's noise. By default the system's secure generator draws.

    Returns:
        What `simulate` returns, always with each zone's series.
    """
    counts = as_counts(data)
    building, reports = line_up(
        building, counts, None if reported is None else as_counts(reported, "reported")
    )
    counts, reports = building.people(counts), building.people(reports)
    timeline = EngineTimeline(building, counts)
    model = model if isinstance(model, Model) else load_model(model)
    matched = match_zones({name: building.zones[name] for name in counts.zones}, model, zone_map or {})
    sequences = _on_schedule(building, model, timeline, list(matched.values()))
    for k, (name, zone) in enumerate(matched.items()):
        settings, seen = building.zones[name], timeline.seen(reports.column(name))
        seen = np.where(seen < 0, settings.max_occupants, np.minimum(seen, settings.max_occupants))
        inputs = timeline.inputs(timeline.people(counts.column(name)), seen)
        rng = None if seed is None else np.random.default_rng([seed, k])
        live = LiveMasks(masks[name], rng) if masks and name in masks else None
        sequences.append(ZoneSequence(settings, building.system, zone, inputs, live))

    document = with_period(model.document, timeline.first_day, timeline.days)
    wire(document, model, building.system, [sequence.zone for sequence in sequences])
    controls, steps = BuildingControls(model, sequences), len(timeline.slots) // STEP_MIN
    outputs, record = engine.drive(document, model.source, _weather_file(building), controls, steps)
    sent = {commands.zone.name: commands for commands in record}
    read = {name: read_zone(outputs, model, model.zones[name]) for name in sent}
    asked = requested_m3_s(list(sent.values()))
    for name, commands in sent.items():
        check_obeyed(model.source, commands, read[name], asked[commands.zone.air_loop])

    scorer, zones = Scorer(building, timeline, *read_meters(outputs)), {}
    all_supply = np.sum([readings.supply_m3_s for readings in read.values()], axis=0)
    for name, zone in matched.items():
        share = (read[zone.name].supply_m3_s + _TRICKLE_M3_S) / (all_supply + len(read) * _TRICKLE_M3_S)
        zones[name] = scorer.zone(
            name, counts.column(name), sent[zone.name], read[zone.name], asked[zone.air_loop], share
        )
    known = np.asarray(counts.known.any(axis=1))
    intakes = {zone.air_loop: timeline.by_minute(read[zone.name].intake_m3_s) for zone in matched.values()}
    return EngineOutcome(
        **vars(Outcome.of(zones)) | scorer.energy(known),
        outdoor_air_m3=float(sum(intake @ known for intake in intakes.values()) * 60),
        model_zones={name: zone.name for name, zone in matched.items()},
    )


def _on_schedule(
    building: Building, model: Model, timeline: EngineTimeline, counted: list[ModelZone]
) -> list[ZoneSequence]:
    """Zones without counts that share an air handler with counted ones: full when open, and else empty."""
    if len(counted) < len(model.zones):
        logger.info(
            f"{len(model.zones) - len(counted)} of the model's {len(model.zones)} VAV zones have no counts "
            "and keep to a schedule. Energy and cost are the whole model's."
        )
    air_loops, sequences = {zone.air_loop for zone in counted}, []
    for zone in model.zones.values():
        if zone.air_loop in air_loops and zone not in counted:
            seats = math.ceil(zone.seats)
            settings = make_zone(
                building.preset, building.system, zone.name, {"area_m2": zone.area_m2}, seats
            )
            people = seats * timeline.is_open
            sequences.append(ZoneSequence(settings, building.system, zone, timeline.inputs(people, people)))
    return sequences


def _weather_file(building: Building) -> Path:
    if building.weather and building.weather.file:
        return Path(building.weather.file)
    logger.info(
        "EnergyPlus needs a weather file, so it runs in Chicago's. Choose another with %s.", Option("weather")
    )
    return shipped(CHICAGO)
