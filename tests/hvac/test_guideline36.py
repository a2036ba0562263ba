import numpy as np
import pytest

from hushcount.hvac.building import Building
from hushcount.hvac.loop import ZoneLoop, simulate
from hushcount.hvac.masking import masks_for, with_masks
from hushcount.hvac.minute_loop import Hardware
from hushcount.hvac.two_node import two_nodes
from hushcount.occupancy.clock import hold
from tests.hvac.cases import MONDAY, counts_of, working_day
from tests.hvac.stepwise import Guideline36Controller, TwoNodeRoom

NOON, NIGHT = MONDAY + 720, MONDAY + 120
AREA_KG_S, PEOPLE_KG_S, BOX_KG_S = 0.3 * 50 * 1.2e-3, 10 * 2.5 * 1.2e-3, 5 * 50 * 1.2e-3
HEATING_KG_S = 0.85 * 50 * (21 + 20) / 11 / 1000  # which holds 21 °C at −20 °C outdoors


def building(**settings):
    given = {"controller": "guideline36", "max_occupants": 10, "area_m2": 50} | settings
    return Building.for_counts(counts_of([0]), settings=given)


def commands(start, occupied, co2_ppm=500.0, zone_c=22.0, **settings):
    controller = Guideline36Controller(building(**settings), "a")
    return [controller.step(start + row, flag, co2_ppm, zone_c) for row, flag in enumerate(occupied)]


def test_standby_ends_after_a_minute_and_begins_after_five():
    flows = [command.flow_kg_s for command in commands(NOON, [True] * 4 + [False] * 7)]
    assert flows == pytest.approx([0] + [AREA_KG_S] * 8 + [0, 0])


@pytest.mark.parametrize(("co2_ppm", "share"), [(800, 0), (900, 0.5), (1000, 1), (1500, 1), (np.nan, 1)])
def test_the_co2_loop_takes_the_least_flow_to_the_cooling_maximum(co2_ppm, share):
    command = commands(NOON, [True] * 3, co2_ppm)[-1]
    outdoor = AREA_KG_S + share * PEOPLE_KG_S
    assert command == pytest.approx((outdoor + share * (BOX_KG_S - outdoor), 12.8, outdoor))


def test_heating_raises_the_supply_to_11_k_over_the_setpoint_and_the_outdoor_air_by_a_quarter():
    assert commands(NOON, [True] * 90, zone_c=18.0)[-1] == pytest.approx((HEATING_KG_S, 32, AREA_KG_S / 0.8))


@pytest.mark.parametrize(
    ("start", "occupied", "co2_ppm", "flow_kg_s"),
    [
        (NOON, True, 500, 0.1),
        (NOON, False, 500, 0.1),
        (NIGHT, True, 500, 0.1),
        (NIGHT, False, 500, BOX_KG_S),  # setback
        (NOON, True, 1200, BOX_KG_S),  # it never takes air from the CO2 loop
    ],
)
def test_heating_stops_at_the_heating_maximum(start, occupied, co2_ppm, flow_kg_s):
    last = commands(start, [occupied] * 90, co2_ppm, zone_c=12.0, max_heating_flow_kg_s=0.1)[-1]
    assert last.flow_kg_s == pytest.approx(flow_kg_s)


def test_cooling_still_reaches_the_cooling_maximum():
    assert commands(NOON, [True] * 90, zone_c=28.0)[-1].flow_kg_s == pytest.approx(BOX_KG_S)


def test_presence_at_night_brings_the_air_of_a_full_zone_and_a_classroom_keeps_its_air_by_day():
    assert commands(NIGHT, [True] * 3)[-1].outdoor_kg_s == pytest.approx(AREA_KG_S + PEOPLE_KG_S)
    flows = [commands(start, [False], use="classroom")[0].flow_kg_s for start in (NOON, NIGHT)]
    assert flows == pytest.approx([2 * AREA_KG_S, 0])


@pytest.mark.parametrize(("outdoor_c", "people", "edge_c"), [(-10, 5, 21), (35, 1, 24)])
def test_the_thermostat_settles_on_its_setpoint_and_co2_in_the_loops_band(outdoor_c, people, edge_c):
    zone = simulate(building(outdoor_c=outdoor_c), counts_of(np.full(1080, people)), series=True).zones["a"]
    assert zone.temperature_c[-1] == pytest.approx(edge_c, abs=0.02)
    assert 800 < zone.co2_ppm[-1] < 1000 or people == 1


def test_it_takes_no_head_count():
    true = working_day(10)
    counts, loop = counts_of(true), ZoneLoop(building(), counts_of(true), "a")
    assert loop.run(true).figures() == loop.run(np.sign(true)).figures()
    reports = np.random.default_rng(0).integers(-1, 3, (2, len(loop.starts)))
    singly = [ZoneLoop(building(), counts, "a").run(hold(row, loop.starts, 1440)).cost for row in reports]
    assert loop.costs(reports).sum(axis=1) == pytest.approx(singly)


def test_with_a_co2_mask_reports_are_priced_on_the_co2_that_they_imply():
    counts, site = counts_of(np.sign(working_day(10))), building()
    priced = ZoneLoop(with_masks(site, ["co2"]).only("a"), counts, "a")
    few, many = (priced.run(people * counts.column("a")).cost for people in (1, 10))
    masked = simulate(site, counts, counts_of(10 * counts.column("a")), masks=masks_for(site, ["co2"]))
    assert masked.cost == many > 1.2 * few


def test_stepping_by_hand_gives_the_compiled_loop():
    true, site = working_day(10), building()
    loop = ZoneLoop(site, counts_of(true), "a")
    loop.install(Hardware(two_nodes(site.zones["a"])))
    zone, seen = loop.run(true, series=True), hold(loop.seen(true), loop.starts, 1440)
    controller, room, found = Guideline36Controller(site, "a"), TwoNodeRoom(site, "a"), []
    for row in range(1440):
        command = controller.step(MONDAY + row, seen[row] > 0, room.co2_ppm, room.temperature_c)
        found.append((room.temperature_c, room.co2_ppm, command.flow_kg_s))
        room.step(MONDAY + row, true[row], command)
    np.testing.assert_allclose(
        np.transpose(found), [zone.temperature_c, zone.co2_ppm, zone.flow_kg_s], atol=1e-4
    )
