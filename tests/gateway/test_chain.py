"""A room of six desks, whose Guideline 36 controller reads only the gateway's BACnet points."""

import numpy as np
import pytest

from hushcount.hvac.building import Building
from hushcount.hvac.masking import air_for, masks_for
from hushcount.occupancy.counts import Counts
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.rule import Rule
from tests.gateway.chain import Chain
from tests.gateway.rig import honest
from tests.gateway.site import MONDAY_S

SEATS, NINE_O_CLOCK = 6, MONDAY_S // 60 + 9 * 60
ALWAYS_FULL = Rule.from_matrix(np.eye(SEATS + 1)[[SEATS] * (SEATS + 1)])


@pytest.fixture
def chain(mosquitto, tmp_path, stack):
    counts = Counts(NINE_O_CLOCK, ("a",), np.full((1, 1), SEATS))
    building = Building.for_counts(counts, settings={"controller": "guideline36", "max_occupants": SEATS})

    def start(rule):
        mechanism = Mechanism("adaptive", {"a": rule}, 15, masks=masks_for(building), air=air_for(building))
        return Chain(stack, tmp_path, mosquitto(), building, mechanism, NINE_O_CLOCK)

    start.limit_ppm = building.system.co2_limit_ppm
    return start


def minutes(*spells):
    return np.concatenate([np.full((length, 1), people) for people, length in spells])


def test_the_controller_keeps_the_room_and_sees_the_reported_people(chain):
    seen = {
        key: values[:, 0] for key, values in chain(ALWAYS_FULL).run(minutes((0, 150), (SEATS, 150))).items()
    }
    co2, real_co2, real_c = seen["derived_co2_ppm"], seen["real_co2_ppm"], seen["real_temperature_c"]
    assert (seen["count"] == SEATS).all() and seen["occupied"].all() and seen["flow_kg_s"][2:].all()
    # Nobody is there at first. The points say otherwise, and do not move when the people come.
    assert real_co2[149] < 450 and co2[149] > 700
    assert abs(co2[210] - co2[149]) < (real_co2[210] - real_co2[149]) / 3
    assert (seen["derived_temperature_c"] - real_c)[120:150].mean() > 0.4
    assert abs(co2[-1] - real_co2[-1]) < 60
    # Guideline 36's alarms, and the room itself.
    assert 300 <= co2.min() <= co2.max() <= chain.limit_ppm
    assert real_co2.max() < chain.limit_ppm
    assert 19.5 < real_c[150:].min() <= real_c[150:].max() < 26


@pytest.mark.parametrize("mishap", ["a counter that misses everybody", "a stopped fan"])
def test_bad_air_reaches_the_controller_within_a_minute(chain, mishap):
    people, fan = minutes((SEATS, 100)), "fan" not in mishap
    seen = {
        key: values[:, 0] for key, values in chain(honest(SEATS)).run(people, people * (not fan), fan).items()
    }
    co2, real_co2 = seen["derived_co2_ppm"], seen["real_co2_ppm"]
    noise_ppm = 40
    bad = real_co2 > chain.limit_ppm + (0 if fan else 300) + noise_ppm
    (first, *_) = np.flatnonzero(co2 > chain.limit_ppm)
    assert (co2[bad] >= real_co2[bad] - noise_ppm).all()
    assert real_co2[first] > chain.limit_ppm - noise_ppm
    assert seen["occupied"][first] and seen["outdoor_air_l_s"][first] > 2.5 * SEATS
    if fan:
        assert not seen["count"][20:].any() and not seen["occupied"][first - 1]
        assert seen["flow_kg_s"][first + 2] > 0 and real_co2.max() < chain.limit_ppm + 100
    else:
        assert bad.sum() > 15
