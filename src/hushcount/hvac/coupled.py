"""The closed loop of zones that exchange heat."""

import logging
from collections.abc import Sequence

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.hvac.coupled_mpc import CoupledMpc, step_c
from hushcount.hvac.outcome import ZoneOutcome
from hushcount.hvac.parts import Zone
from hushcount.hvac.plant import least_air, with_effectiveness
from hushcount.hvac.zone_loop import ZoneLoop
from hushcount.occupancy.counts import Counts

logger = logging.getLogger(__name__)


def exchange_kw_k(zones: Sequence[Zone]) -> FloatArray:
    """The paper's R: times the temperatures, the heat that each zone gains while it is 0 °C outdoors."""
    walls = np.array([[zone.coupling_w_k.get(other.name, 0.0) for other in zones] for zone in zones])
    return (walls - np.diag(walls.sum(axis=1) + [zone.envelope_w_k for zone in zones])) / 1000


def run_coupled(loops: Sequence[ZoneLoop], reports: Counts, *, series: bool) -> dict[str, ZoneOutcome]:
    """The zones of `loops` as one plant under one MPC. A zone stands still while its count is unknown."""
    exchange, edges = exchange_kw_k([loop.zone for loop in loops]), loops[0].edges
    mpc = CoupledMpc([loop.room for loop in loops], exchange)
    rooms, intervals = mpc.columns, len(edges) - 1
    logger.info(f"{len(loops)} zones are coupled, so IPOPT solves each of {intervals} control intervals.")
    seen = np.array([loop.seen(reports.column(loop.zone.name)) for loop in loops])
    true = np.array([loop.true for loop in loops])
    moves, temperature_c = np.zeros((len(loops), 3, intervals)), np.zeros(true.shape)
    zone_c = (np.asarray(rooms.low_c) + rooms.high_c) / 2
    for interval in range(intervals):
        if (true[:, edges[interval] : edges[interval + 1]] < 0).all():
            continue
        now = [loop.conditions.view(np.recarray)[loop.which[interval]] for loop in loops]
        load_kw, reported = np.array([condition["load_kw"] for condition in now]), seen[:, interval].tolist()
        for k, (flow, supply_c) in enumerate(mpc.decide(now, reported, zone_c).T):
            room = loops[k].room
            heat_kw, outdoor = (
                load_kw[k] + room.person_kw * reported[k],
                least_air(room, now[k], reported[k])[0],
            )
            moves[k, :, interval] = with_effectiveness(room, heat_kw, zone_c[k], flow, supply_c, outdoor)
        flow, supply_c, _ = moves[:, :, interval].T
        for minute in range(edges[interval], edges[interval + 1]):
            people, temperature_c[:, minute] = true[:, minute], zone_c
            after_c = step_c(
                rooms, exchange, load_kw + rooms.person_kw * people, zone_c, flow, flow * supply_c
            )
            zone_c = np.where(people < 0, zone_c, after_c)
    return {
        loop.zone.name: loop.outcome(seen[k], moves[k], temperature_c[k], series=series)
        for k, loop in enumerate(loops)
    }
