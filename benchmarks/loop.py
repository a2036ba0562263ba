"""The closed loop of 4 zones over 15 days, against IPOPT at each step. The peer runs 3 days, and is scaled."""

import numpy as np

from benchmarks.campus import synthetic_campus
from benchmarks.measure import Row, timed
from benchmarks.mpc_peer import STEP_S, IpoptMpc
from hushcount.hvac.building import Building
from hushcount.hvac.conditions import distinct_horizons
from hushcount.hvac.loop import ZoneLoop, simulate
from hushcount.occupancy.clock import DAY_MIN
from hushcount.occupancy.counts import Counts

DAYS, PEER_DAYS = 15, 3
PRICES = [0.08] * 7 + [0.13] * 7 + [0.25] * 5 + [0.13] * 3 + [0.08] * 2


def peer_cost(peer: IpoptMpc, loop: ZoneLoop) -> float:
    """One zone's closed loop on true counts."""
    room, cost = loop.room, 0.0
    zone_c, storage = (room.low_c + room.high_c) / 2, room.capacity_kj_k / STEP_S
    for now, people in zip(
        loop.conditions[loop.which], loop.true.reshape(len(loop.which), -1).tolist(), strict=True
    ):
        move, load_kw = peer.solve(now, people[0], zone_c), float(now["load_kw"])
        cost += move.first_cost
        for count in people:
            heat_kw = load_kw + room.person_kw * count - room.envelope_kw_k * zone_c
            heat_kw += move.flow_kg_s * (move.supply_c - zone_c / 2)
            zone_c = (storage * zone_c + heat_kw) / (storage + move.flow_kg_s / 2)
    return cost


def row(counts: Counts) -> Row:
    """Our time includes all preparation; the peer's leaves out building its programs, and has no E_z."""
    building = Building.for_counts(
        counts, settings={"electricity_per_kwh": PRICES, "heating_effectiveness": 1}
    )
    ours_s, _ = timed(lambda: (distinct_horizons.cache_clear(), simulate(building, counts)), repeats=5)
    sample = counts.between(0, PEER_DAYS * DAY_MIN)
    loops = [ZoneLoop(building, sample, zone) for zone in counts.zones]
    peers = [IpoptMpc(loop.room) for loop in loops]
    peer_s, theirs = timed(lambda: [peer_cost(*pair) for pair in zip(peers, loops, strict=True)])
    ours = [zone.cost for zone in simulate(building, sample).zones.values()]
    miss = np.max(np.abs(np.divide(ours, theirs) - 1))
    if miss > 1e-3:
        raise AssertionError(f"The closed loops differ by {miss:.2%} of a zone's cost.")
    return Row(
        f"Closed loop, {len(loops)} zones, {DAYS} days",
        f"IPOPT at each step (timed on {PEER_DAYS} days)",
        ours_s,
        peer_s * DAYS / PEER_DAYS,
        f"each zone's cost within {miss:.4%}",
    )


def rows() -> list[Row]:
    """Synthetic zones of `office`, under time-of-use prices."""
    return [row(synthetic_campus(zones=4, days=DAYS))]


if __name__ == "__main__":
    print("\n".join(row.markdown() for row in rows()))
