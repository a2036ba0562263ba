"""A presence sensor says 1 for any number of people, and the room feels only those who are there."""

from dataclasses import replace

import numpy as np
import pytest

from hushcount.hvac.building import Building
from hushcount.hvac.masking import masks_for
from hushcount.hvac.simulated_room import RoomErrors, run_simulated_room
from hushcount.masks.recorded import mask_temperature
from hushcount.occupancy.synth import synthetic_office
from hushcount.privacy.baselines import fixed_schedule
from hushcount.privacy.mechanism import Mechanism
from hushcount.studies.experiment import Experiment
from hushcount.studies.simulated_rooms import attack_rooms
from hushcount.tasks.runner import Runner
from tests.hvac.cases import MONDAY, counts_of

SETTINGS = {"presence_only": True, "max_occupants": 9}
EXACT = RoomErrors(0, 0, 0, 0, 0, 0, 1e-9, 1e-9)
HEADS = counts_of(np.tile(np.repeat([0, 1, 3], 160), 3))


def offset_k(counts, true, **settings):
    masks = masks_for(Building.for_counts(HEADS, settings=settings), counts=counts)["a"]
    return mask_temperature(masks, MONDAY, np.zeros(600), np.full(600, true), np.full(600, np.nan)).offset_k


@pytest.mark.parametrize(("counts", "heads"), [(HEADS, 2), (counts_of([0, 1]), 3), (None, 3)])
def test_the_mask_takes_off_the_heat_of_the_usual_heads_and_not_of_a_full_room(counts, heads):
    np.testing.assert_allclose(offset_k(counts, 1, **SETTINGS), offset_k(None, heads, max_occupants=9))


def test_a_fitted_response_already_stands_for_a_full_room():
    fitted = {"air_capacity_kj_k": 4000.0, "max_occupants": 9}
    np.testing.assert_allclose(offset_k(HEADS, 1, presence_only=True, **fitted), offset_k(None, 9, **fitted))


def test_the_simulated_room_holds_the_heads_behind_the_sensor():
    rooms = [
        run_simulated_room(
            Building.for_counts(HEADS, settings=settings), HEADS, "a", np.full(1440, 9), errors=EXACT
        )
        for settings in (SETTINGS, {"max_occupants": 9})
    ]
    np.testing.assert_allclose(rooms[0].temperature_c, rooms[1].temperature_c, atol=1e-6)
    np.testing.assert_allclose(rooms[0].co2_ppm, rooms[1].co2_ppm, atol=1e-4)


def test_where_only_presence_was_logged_the_heads_vary_about_the_masks():
    present = counts_of(np.ones(60 * 1440, int))
    building = Building.for_counts(
        present, settings=SETTINGS | {"recirculation": False, "min_flow_kg_s": 0.3}
    )
    excess_ppm = (
        run_simulated_room(building, present, "a", np.full(len(present), 9), errors=EXACT).co2_ppm - 400
    )
    heads = excess_ppm * (250 + 0.2 * 50 * 2.7 / 3.6) / 4800  # at the balance of breath and fresh air
    assert heads.mean() == pytest.approx(3, rel=0.3)
    assert heads.std() > 0.7


def test_a_study_sees_the_leak_of_a_mask_that_takes_off_a_full_rooms_heat():
    counts = synthetic_office().counts().select(["shared-2"])
    building = Building.for_counts(counts, settings=SETTINGS)
    train, test = counts.between(0, 14 * 1440), counts.between(14 * 1440, len(counts))
    mechanism = Mechanism("schedule", {"shared-2": fixed_schedule(9, building.is_open(np.arange(48)))})
    masks = masks_for(building, counts=train, reported=mechanism.apply(train, seed=0))["shared-2"]
    full = replace(masks, temperature=masks.temperature._replace(person_w=73.0))
    usual, too_much = (
        attack_rooms(
            Experiment(building, train, test, 1, 0), replace(mechanism, masks={"shared-2": one}), Runner()
        )
        for one in (masks, full)
    )
    assert too_much.harmful["temperature"] == ["shared-2"]
    assert not usual.harmful["temperature"]
