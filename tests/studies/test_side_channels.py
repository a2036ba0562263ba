import numpy as np
import pytest

from hushcount.errors import InputError
from hushcount.hvac.building import Building
from hushcount.occupancy.counts import Minutes
from hushcount.occupancy.synth import synthetic_office
from hushcount.privacy.baselines import fixed_schedule
from hushcount.privacy.mechanism import Mechanism
from hushcount.studies.experiment import Experiment
from hushcount.studies.real_readings import line_up_readings
from hushcount.studies.side_channels import study_side_channels
from hushcount.studies.side_results import SideResult, signal_leaks
from hushcount.tasks.runner import Runner

KINDS = ("co2", "temperature")
COUNTS = synthetic_office().counts().select(["shared-2"])


def experiment_in(building):
    half = len(COUNTS) // 2
    return Experiment(building, COUNTS.between(0, half), COUNTS.between(half, len(COUNTS)), 1, 0)


def studied(readings):
    experiment = experiment_in(building := Building.for_counts(COUNTS))
    rule = fixed_schedule(building.zones["shared-2"].max_occupants, building.is_open(np.arange(48)))
    lined_up = line_up_readings(experiment, readings, KINDS)
    return study_side_channels(
        experiment, Mechanism("schedule", {"shared-2": rule}), KINDS, lined_up, Runner()
    )


def test_masks_that_hide_are_kept():
    found = studied({})
    rooms = found.rooms
    assert (found.mechanism.masks["shared-2"].kinds, found.warnings) == (KINDS, [])
    assert rooms.insider == rooms.masked.insider
    assert rooms.unmasked.insider.covered["size"].mean > rooms.insider.covered["size"].mean + 0.3
    assert rooms.true_counts.extra_cost == 0 < rooms.unmasked.figures.extra_cost
    assert SideResult.model_validate_json(rooms.model_dump_json()) == rooms


def test_a_mask_that_leaks_more_than_real_readings_is_dropped():
    """This room does not warm with its people, so the offset is all that follows them. The log is in °F."""
    values = 72 + np.random.default_rng(0).normal(0, 0.04, (len(COUNTS), 1))
    found = studied({"temperature": Minutes(COUNTS.start_minute, COUNTS.zones, values, COUNTS.timezone)})
    trial = found.readings[0].mask
    assert trial.masked_skill > trial.raw_skill >= trial.reports_skill
    assert (trial.dropped, found.mechanism.masks["shared-2"].kinds) == (1, ("co2",))
    assert "temperature mask is left out in 1 zone:" in found.warnings[0]
    assert "shared-2" not in found.warnings[0]
    assert found.readings[0].published == found.readings[0].raw


def log_of(values):
    return Minutes(COUNTS.start_minute, COUNTS.zones, np.reshape(values, (-1, 1)), COUNTS.timezone)


def test_the_worse_of_real_and_simulated_is_quoted():
    """The real room warms far faster than its settings say, so its mask hides little."""
    warmth_k = np.convolve(COUNTS.values[:, 0], 0.1 * 0.95 ** np.arange(300))[: len(COUNTS)]
    found = studied(
        {"temperature": log_of(22 + warmth_k + np.random.default_rng(0).normal(0, 0.02, len(COUNTS)))}
    )
    real, simulated = found.readings[0], found.rooms.insider
    leak = signal_leaks(found.rooms, found.readings)["arrival"]
    assert leak.is_real and leak.gain > 0.3
    assert (
        leak.advantage.mean == real.published_by_zone[0]["arrival"] > simulated.covered["arrival"].mean + 0.3
    )
    assert real.published != real.raw
    quiet = real.model_copy(update={"published": real.reports})
    leaky = found.rooms.model_copy(update={"masked": None})
    assert signal_leaks(leaky, [quiet])["arrival"].quantity is None


def test_measured_air_flow_reaches_the_masks_and_is_checked():
    experiment, co2 = experiment_in(Building.for_counts(COUNTS)), {"CO2": log_of(np.full(len(COUNTS), 500.0))}
    (zone,) = line_up_readings(experiment, co2, KINDS, log_of(np.full(len(COUNTS), 40.0)))["CO2"]
    assert all((flow_l_s == 40).all() for flow_l_s in zone.flows_l_s)
    with pytest.raises(InputError, match="Give the flow in L/s"):
        line_up_readings(experiment, co2, KINDS, log_of(np.full(len(COUNTS), 0.04)))
    with pytest.raises(InputError, match="is for the masks"):
        line_up_readings(experiment, co2, (), log_of(np.full(len(COUNTS), 40.0)))


def test_readings_in_a_wrong_unit_are_refused_only_if_they_are_to_be_masked():
    experiment = experiment_in(Building.for_counts(COUNTS))
    percent = Minutes(COUNTS.start_minute, COUNTS.zones, np.full((len(COUNTS), 1), 0.05), COUNTS.timezone)
    assert len(line_up_readings(experiment, {"CO2": percent}, ())["CO2"]) == 1
    with pytest.raises(InputError, match="ppm"):
        line_up_readings(experiment, {"CO2": percent}, KINDS)
