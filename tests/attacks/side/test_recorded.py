from dataclasses import replace

import numpy as np
import pytest

from benchmarks.recorded_attack import Recording, attack_recording
from hushcount.attacks.side.logs import Logging
from hushcount.attacks.side.plant import room_errors
from hushcount.errors import InputError
from hushcount.hvac.building import Building
from hushcount.hvac.simulated_room import run_simulated_room
from tests.attacks.zones.rooms import office_room

ROOM = office_room("private-2")
BUILDING = Building.for_counts(ROOM.train, "office", {"max_occupants": ROOM.capacity})


def recordings(signals_of):
    """Under reports that tell nothing."""
    return [
        Recording(days, np.ones(len(days), np.int16), signals_of(days)) for days in (ROOM.train, ROOM.test)
    ]


def test_temperature_and_commands_are_enough_if_logged_perfectly():
    def points(days):
        perfect = room_errors(Logging(1, 0, 0, 0, 0, 0, 0))
        run = run_simulated_room(BUILDING, days, "room", np.ones(len(days), np.int16), errors=perfect)
        return {name: getattr(run, name) for name in ("temperature_c", "flow_kg_s", "supply_c")}

    found = attack_recording(BUILDING, "room", *recordings(points))
    assert (found.together.zone.count.method, found.together.zone.count.advantage) == ("inversion", 1)
    assert (found + found).together.advantages["hours"] > 0.9  # one week has too few days to tell
    assert found.reports.zone.count.advantage < 0.1


def test_any_signal_with_gaps_is_learned_from_and_noise_is_not():
    rng = np.random.default_rng(0)

    def plug_load(days):
        watts = 60 * days.column("room") + rng.normal(20, 10, len(days))
        return {"plug": np.where(rng.random(len(days)) < 0.3, np.nan, watts)}

    assert attack_recording(BUILDING, "room", *recordings(plug_load)).together.zone.brier.advantage > 0.8
    noise = recordings(lambda days: {"noise": rng.random(len(days)), "dead": np.full(len(days), np.nan)})
    found = attack_recording(BUILDING, "room", *noise)
    assert found.together.zone.brier.advantage < found.reports.zone.brier.advantage + 0.05


def test_recordings_that_do_not_fit_are_refused():
    train, test = recordings(lambda days: {"co2_ppm": np.zeros(len(days))})
    with pytest.raises(InputError, match="different signals"):
        attack_recording(BUILDING, "room", train, replace(test, signals={}))
    with pytest.raises(InputError, match="one value a minute"):
        attack_recording(BUILDING, "room", train, replace(test, signals={"co2_ppm": np.zeros(5)}))
