"""The masks in closed loop, under both controllers."""

from dataclasses import replace

import numpy as np
import pytest

from hushcount import Budget, design
from hushcount.hvac.building import Building
from hushcount.hvac.loop import ZoneLoop, simulate
from hushcount.hvac.masking import masks_for
from hushcount.hvac.minute_loop import Hardware
from hushcount.hvac.simulated_room import RoomErrors, run_simulated_room
from hushcount.hvac.two_node import one_node
from hushcount.occupancy.synth import synthetic_office
from tests.hvac.cases import MONDAY, counts_of, working_day

pytestmark = pytest.mark.parametrize("controller", ["mpc", "guideline36"])
MEETING = counts_of(np.full(480, 4), start=MONDAY + 9 * 60)
WEEKS = synthetic_office(people=3, days=14, seed=5).counts().select(["private"])
EXACT = RoomErrors(0, 0, 0, 0, 0, 0, 1e-9, 1e-9)


def site(counts, controller, **settings):
    return Building.for_counts(counts, settings={"controller": controller} | settings)


@pytest.mark.parametrize("hour", [9, 23])
def test_a_counter_that_misses_everybody_does_not_silence_the_guard_and_its_air_arrives(controller, hour):
    counts = counts_of(np.full(480, 4), start=MONDAY + hour * 60)
    building, empty = site(counts, controller), counts_of(np.zeros(480, int), start=counts.start_minute)
    bare = simulate(building, counts, empty).zones["a"]
    zone = simulate(building, counts, empty, series=True, masks=masks_for(building), seed=0).zones["a"]
    first = np.argmax(zone.co2_ppm > 1000)
    assert zone.guard[first] and np.all(
        zone.seen_co2_ppm[zone.co2_ppm > 1000] >= zone.co2_ppm[zone.co2_ppm > 1000]
    )
    assert zone.flow_kg_s[first : first + 16].max() >= (4 * 2.5 + 12) * 1.2e-3 * 0.999
    assert zone.co2_peak_ppm < 1200 < 2000 < bare.co2_peak_ppm
    assert zone.longest_wait_min <= first + 15 < bare.longest_wait_min == 480


def test_a_designs_false_empties_do_not_silence_the_guard(controller):
    counts = replace(WEEKS, values=np.minimum(WEEKS.values, 1))
    building = site(counts, controller)
    mechanism = design(counts, building, Budget(extra_cost=0.1, false_empty_open=0.1), masks=["co2"])
    crowded = replace(counts, values=counts.values * 12)  # the counter sees one of twelve
    reports = mechanism.apply(counts, seed=0)
    building = replace(building, overfull=True)
    zone = simulate(building, crowded, reports, series=True, masks=mechanism.masks, seed=0).zones["private"]
    hidden = (reports.values[:, 0] == 0) & (crowded.values[:, 0] > 0) & (zone.co2_ppm > 1300)
    assert hidden.sum() > 60
    assert zone.guard[hidden].all() and np.all(zone.seen_co2_ppm[hidden] >= zone.co2_ppm[hidden])


@pytest.mark.parametrize("flow_meter", [1.0, np.nan])
def test_with_a_stopped_fan_the_controller_sees_the_real_co2(controller, flow_meter):
    building = site(MEETING, controller)
    loop = ZoneLoop(building, MEETING, "a", masks_for(building)["a"])
    loop.install(Hardware(one_node(loop.zone), flow_meter=flow_meter, fan=0.0))
    zone = loop.run(MEETING.column("a"), series=True)
    is_bad = zone.co2_ppm > 1270
    assert is_bad.sum() > 300
    assert np.all(zone.seen_co2_ppm[is_bad] >= zone.co2_ppm[is_bad])


def test_in_the_masks_own_room_the_controller_sees_the_same_whoever_is_there(controller):
    reports = working_day(2, days=2)
    building, seen = site(counts_of(reports), controller), []
    for masks in (masks_for(building)["a"], None):
        runs = [
            run_simulated_room(building, counts_of(y), "a", reports, masks, errors=EXACT)
            for y in (reports, 0 * reports)
        ]
        seen.append(
            [
                np.abs(np.subtract(*(vars(run)[name] for run in runs))).mean()
                for name in ("seen_temperature_c", "seen_co2_ppm")
            ]
        )
    # A rounding error now and then tips a value into the next step.
    assert np.all(np.array(seen[0]) < [0.25 / 10, 10 / 10])
    assert np.all(np.array(seen[1]) > [0.25 / 4, 100])


def test_masks_of_another_room_are_pointed_out(controller, caplog):
    building = site(MEETING, controller)
    simulate(building, MEETING, masks=masks_for(building))
    assert not caplog.text
    simulate(building, MEETING, masks=masks_for(site(MEETING, controller, area_m2=90)))
    assert "made for another area" in caplog.text


def test_a_settled_room_or_a_gap_in_the_counts_is_no_frozen_sensor(controller):
    counts = counts_of(np.repeat([2, -1, 0], 2880))
    building = site(counts, controller)
    zone = simulate(building, counts, series=True, masks=masks_for(building), seed=0).zones["a"]
    for series in (zone.seen_temperature_c, zone.seen_co2_ppm):
        assert np.array_equal(np.isfinite(series), counts.known[:, 0])


@pytest.mark.parametrize("is_sealed", [False, True])
def test_reports_that_hide_attendance_cost_little_comfort_and_no_air(controller, is_sealed):
    """Through opening hours each zone is reported as at least one person, or as full if it is sealed."""
    counts = synthetic_office(seed=1).counts()
    building, days = site(counts, controller), len(counts) / 1440
    is_open = building.is_open(counts.slots(building.calendar))
    least = counts.values.max(axis=0) if is_sealed else 1
    reported = replace(counts, values=np.maximum(counts.values, least * is_open[:, None]))
    masks, rises = masks_for(building, counts=counts, reported=reported), []
    for zone in counts.zones:
        bare = run_simulated_room(building, counts, zone, counts.column(zone))
        masked = run_simulated_room(building, counts, zone, reported.column(zone), masks[zone])
        rises.append(
            [masked.discomfort_kh - bare.discomfort_kh, masked.co2_excess_ppmh - bare.co2_excess_ppmh]
        )
        assert masked.guard.mean() < 0.002
    discomfort_kh, excess_ppmh = np.mean(rises, axis=0) / days
    assert discomfort_kh <= 0.5
    assert excess_ppmh <= 0.1
